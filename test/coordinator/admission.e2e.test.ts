import assert from 'node:assert/strict';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { connect } from 'node:tls';
import { startCoordinator, type CoordinatorOptions } from '../../coordinator/index.js';
import { start } from '../../index.js';
import { transactions } from '../../tx-integration/index.js';
import { secretLine } from '../../tx-integration/wire/secret.js';
import { cleanup } from '../support/cleanup.js';
import { eventually } from '../support/eventually.js';
import { needs, program } from '../support/install.js';
import { recordingLogger } from '../support/logger.js';
import { run, temporaryFolder } from '../support/processes.js';
import { connectPeer, type PeerOptions } from './peer.js';

describe('admission to the coordinator', () => {
  const own = cleanup();
  let identity: { cert: Buffer; key: Buffer };

  before(async function () {
    const openssl = await needs(this, () => program('openssl', 'openssl'));
    const cwd = temporaryFolder();
    const request =
      'req -x509 -newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -nodes -subj /CN=test -keyout key -out cert';
    await run(openssl, [...request.split(' '), '-addext', 'subjectAltName=IP:127.0.0.1'], { cwd });
    identity = { cert: readFileSync(join(cwd, 'cert')), key: readFileSync(join(cwd, 'key')) };
  });

  async function guarded(options: CoordinatorOptions) {
    const logger = recordingLogger();
    const coordinator = own(await startCoordinator({ port: 0, store: temporaryFolder(), logger, ...options }));
    const admits = async (peer: PeerOptions = {}) => own(await connectPeer(coordinator.port, peer)).identified;
    async function secure(tls = {}) {
      const socket = connect({ host: '127.0.0.1', port: coordinator.port, ca: identity.cert, ...tls });
      await once(socket, 'secureConnect');
      return socket;
    }
    return { coordinator, logger, admits, secure };
  }

  it('needs the secret, closes on those who lack it, and never logs it', async () => {
    const { coordinator, admits, logger } = await guarded({ secret: 'sesame' });
    assert.equal(await admits({ extraData: `vgroup=a\n${secretLine('sesame')}` }), true);
    assert.equal(await admits(), false);
    const wrong = own(await connectPeer(coordinator.port, { extraData: secretLine('barley') }));
    await assert.rejects(wrong.begin(), { code: /CONNECTION_LOST|CLOSED/ });
    assert.deepEqual(await coordinator.transactions.list(), []);
    assert.match(logger.problems().join(), /secret is missing or wrong/);
    assert.doesNotMatch(JSON.stringify(logger.entries), /sesame|tandem\.secret/);
  });

  it('admits by address, with no secret or TLS', async () => {
    assert.equal(await (await guarded({ allow: ['127.0.0.0/8'], secret: 'sesame', tls: identity })).admits(), true);
    assert.equal(await (await guarded({ allow: ['127.0.0.2', '::1'] })).admits(), false);
    assert.equal(await (await guarded({ allow: [] })).admits(), false);
  });

  it('with TLS, refuses plain connections, and asks for a certificate if told to', async () => {
    const open = await guarded({ tls: identity });
    assert.equal(await open.admits({ socket: await open.secure() }), true);
    assert.equal(await open.admits(), false);

    const mutual = await guarded({ tls: { ...identity, ca: identity.cert, requestCert: true }, allow: ['127.0.0.2'] });
    assert.equal(await mutual.admits({ socket: await mutual.secure(identity) }), true);
    await assert.rejects(async () => mutual.admits({ socket: await mutual.secure() }));
    await eventually(() => assert.match(mutual.logger.problems().join(), /TLS handshake failed/));
  });

  it('serves Tandem’s client with TLS and a secret', async () => {
    const { coordinator } = await guarded({ tls: identity, secret: 'sesame' });
    const commit = async (secret: string) => {
      const tx = transactions({ coordinator: coordinator.address, tls: { ca: identity.cert }, secret });
      own(await start({ name: 'shop', registry: 'N/A', plugins: [tx], logger: recordingLogger() }));
      return tx.run(async () => tx.xid()!);
    };
    assert.equal(await coordinator.transactions.status(await commit('sesame')), 'Committed');
    await assert.rejects(commit('barley'), /secret/);
  });
});
