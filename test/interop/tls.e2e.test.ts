import assert from 'node:assert/strict';
import type { SslOptions } from '../../rpc-core/config/options.js';
import { dubboVersions, javaWho, startDubbo, Who, type DubboVersion, type JavaDubbo } from '../servers/dubbo.js';
import { sharedZooKeeper } from '../servers/zookeeper.js';
import { applications } from '../support/applications.js';
import { asClient, asServer, makeCertificates } from '../support/certificates.js';
import { eventually } from '../support/eventually.js';
import { needs } from '../support/install.js';

const kebab = (name: string) => name.replace(/[A-Z]/g, (capital) => `-${capital.toLowerCase()}`);

describe('TLS with Java Dubbo', function () {
  this.timeout(120_000);
  const { own, startApp } = applications();
  let certificates: Awaited<ReturnType<typeof makeCertificates>>;
  let registry: string;
  before(async function () {
    certificates = await needs(this, makeCertificates);
    registry = `${(await needs(this, sharedZooKeeper)).address}?group=tls`;
  });

  /** The same settings serve both sides. A Dubbo 3 consumer speaks TLS only if it has a certificate of its own. */
  const mutual = (): SslOptions => ({
    ...asServer(certificates.member),
    ...asClient(certificates.member),
    serverTrustCertCollectionPath: certificates.authority,
    clientTrustCertCollectionPath: certificates.authority,
  });
  const noClientCertificate = { clientKeyCertChainPath: undefined, clientPrivateKeyPath: undefined };

  function startJava(version: DubboVersion, name: string, ssl: SslOptions) {
    const settings = Object.entries(ssl).flatMap(([key, path]) => (path ? [[`dubbo.ssl.${kebab(key)}`, path]] : []));
    const properties = {
      ...Object.fromEntries(settings),
      'dubbo.protocol.ssl-enabled': true,
      // Netty 4.2 checks the host's name, which Dubbo 3.3.7 never gives it. The authority is still checked.
      ...(version === '3.3' && { 'io.netty.handler.ssl.defaultEndpointVerificationAlgorithm': 'NONE' }),
      // So that the MetadataService is reached through TLS too.
      ...(version !== '2.7' && { 'dubbo.application.register-mode': 'instance' }),
    };
    return startDubbo(version, { name, registry, services: [{ ...javaWho, group: name }], properties });
  }

  async function nodeCalls(group: string, ssl: SslOptions, url?: string) {
    const app = await startApp({ registry, ssl });
    const who = await app.reference(Who, {
      group,
      timeout: 30_000,
      check: false,
      url: url && `${url}?ssl-enabled=true`,
    });
    return url ? who.who('') : eventually(() => who.who(''), 60_000);
  }

  for (const version of dubboVersions) {
    describe(version, () => {
      const name = `tls${version.replace('.', '')}`;
      let java: JavaDubbo;
      let providers = 0;
      before(async function () {
        java = await needs(this, () => startJava(version, name, mutual()));
      });
      after(() => java?.stop());

      async function exportToJava(ssl: SslOptions) {
        const group = `${name}-node${++providers}`;
        const application = { registerMode: version === '2.7' ? 'interface' : 'instance' } as const;
        const app = await startApp({ name: group, registry, application, ssl, protocol: { sslEnabled: true } });
        return (await app.export(Who, { who: () => 'node' }, { group })).urls[0];
      }

      async function javaCalls(ssl: SslOptions) {
        const who = await java.refer(Who.name, { group: (await exportToJava(ssl)).get('group')!, check: false });
        return eventually(() => who.call('who', ['']), 60_000).finally(who.close);
      }

      it('Node finds and calls Java, each with a certificate', async () => {
        assert.equal(await nodeCalls(name, mutual()), name);
      });

      it('Java finds and calls Node, each with a certificate', async () => {
        assert.equal(await javaCalls(mutual()), 'node');
      });

      it('Java finds and calls a Node provider that asks for no certificate', async () => {
        assert.equal(await javaCalls(asServer(certificates.member)), 'node');
      });

      it('Java refuses a Node consumer that has no certificate', async () => {
        const call = nodeCalls(name, { ...mutual(), ...noClientCertificate }, java.url);
        await assert.rejects(call, { code: /UNREACHABLE|CONNECTION_LOST/ });
      });

      it('Node refuses a Java provider of another authority', async () => {
        const call = nodeCalls(name, { clientTrustCertCollectionPath: certificates.stranger.certificate }, java.url);
        await assert.rejects(call, { code: 'UNREACHABLE', message: /certificate/ });
      });

      it('Node refuses a Java consumer of another authority', async () => {
        const url = await exportToJava({
          ...mutual(),
          serverTrustCertCollectionPath: certificates.stranger.certificate,
        });
        const who = await java.refer(Who.name, { url: String(url), check: false, retries: 0, timeout: 3000 });
        await assert.rejects(who.call('who', ['']).finally(who.close), /RpcException/);
      });
    });
  }

  it('Node finds and calls a Java 3.3 provider that asks for no certificate', async function () {
    own(await needs(this, () => startJava('3.3', 'tls-open', asServer(certificates.member))));
    assert.equal(await nodeCalls('tls-open', { clientTrustCertCollectionPath: certificates.authority }), 'tls-open');
  });
});
