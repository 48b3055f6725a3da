import assert from 'node:assert/strict';
import { rest } from 'tandem-rpc/gateway';
import { asServer, makeCertificates } from '../support/certificates.js';
import { needs } from '../support/install.js';
import { bothProtocols, gateways, Shop } from './shop.js';

describe('the rest protocol over TLS', function () {
  this.timeout(60_000);
  const { startApp, startShop } = gateways();

  it('is called by a consumer that trusts its certificate, and by no other', async function () {
    const { authority, member } = await needs(this, makeCertificates);
    const protocols = { rest: { ...bothProtocols.rest, sslEnabled: true } };
    const { registry } = await startShop({ protocols, ssl: asServer(member) });
    const clientWith = async (ssl: object) =>
      (await startApp({ registry, ssl, plugins: [rest()] })).reference(Shop, { protocol: 'rest', timeout: 30_000 });
    assert.equal(await (await clientWith({ clientTrustCertCollectionPath: authority })).echo('hi'), 'hi');
    await assert.rejects((await clientWith({})).echo('hi'), { code: 'UNREACHABLE', outcome: 'not-sent' });
  });
});
