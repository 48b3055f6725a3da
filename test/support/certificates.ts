import { join } from 'node:path';
import { program } from './install.js';
import { run, temporaryFolder } from './processes.js';

type Identity = { certificate: string; key: string };

/** An authority, a certificate that it signed, and one that it did not. */
export async function makeCertificates() {
  const [openssl, folder] = [await program('openssl', 'openssl'), temporaryFolder('tls')];
  async function make(name: string, signer?: Identity): Promise<Identity> {
    const [certificate, key] = [join(folder, `${name}.pem`), join(folder, `${name}.key`)];
    const signed = signer ? ['-CA', signer.certificate, '-CAkey', signer.key] : [];
    const request = ['req', '-x509', '-newkey', 'rsa:2048', '-nodes', '-days', '2', '-subj', `/CN=${name}`];
    await run(openssl, [...request, ...signed, '-out', certificate, '-keyout', key]);
    return { certificate, key };
  }
  const authority = await make('authority');
  return {
    authority: authority.certificate,
    member: await make('member', authority),
    stranger: await make('stranger'),
  };
}

export const asServer = ({ certificate, key }: Identity) => ({
  serverKeyCertChainPath: certificate,
  serverPrivateKeyPath: key,
});
export const asClient = ({ certificate, key }: Identity) => ({
  clientKeyCertChainPath: certificate,
  clientPrivateKeyPath: key,
});
