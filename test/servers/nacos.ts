import assert from 'node:assert/strict';
import { randomBytes } from 'node:crypto';
import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { buildJava, quickJvm } from '../support/install.js';
import { accepts, freePort } from '../support/ports.js';
import { launch, projectRoot, shared, temporaryFolder, type Child } from '../support/processes.js';

export type Nacos = Awaited<ReturnType<typeof startNacos>>;

export interface NacosOptions {
  /** 2 is Nacos 2.0.4, and 3 is Nacos 3.1.0. */
  major?: 2 | 3;
  /** Demands a login, which `address` then holds. Nacos 3 only. */
  auth?: boolean;
  /** False turns the v1 HTTP API off, as it is from Nacos 3.2 on. Nacos 3 only. */
  v1?: boolean;
}

export const nacosLogin = { username: 'nacos', password: 'open-sesame' };

/** A standalone Nacos on loopback. Its gRPC port is `port + 1000`. */
export async function startNacos({ major = 3, auth = false, v1 = true }: NacosOptions = {}) {
  assert.ok(major === 3 || (v1 && !auth), 'Nacos 2 is built without a login, and always has the v1 API.');
  const { lib, classPath } = await buildJava({
    pom: `test/java/nacos/pom${major}.xml`,
    sources: [`test/java/nacos/Nacos${major}.java`, 'test/java/nacos/loopback'],
  });
  const port = await freePort([1000, 1001, -1000]);
  const settings = [
    readFileSync(join(projectRoot, 'test/java/nacos/nacos.properties'), 'utf8'),
    `${major === 2 ? 'server.port' : 'nacos.server.main.port'}=${port}`,
    ...['enabled', 'admin.enabled', 'console.enabled'].map((name) => `nacos.core.auth.${name}=${auth}`),
    'nacos.core.auth.server.identity.key=test',
    `nacos.core.auth.server.identity.value=${randomBytes(12).toString('hex')}`,
    `nacos.core.auth.plugin.nacos.token.secret.key=${randomBytes(36).toString('base64')}`,
  ].join('\n');

  let home = temporaryFolder('nacos');
  let child: Child | undefined;
  const jvm = () => [
    ...quickJvm,
    '-Xmx320m',
    ...['lang', 'lang.reflect', 'util'].map((name) => `--add-opens=java.base/java.${name}=ALL-UNNAMED`),
    ...[`nacos.home=${home}`, `user.home=${home}`, `nacos.logs.path=${home}/logs`].map((each) => `-D${each}`),
    '-Dnacos.standalone=true',
    '-Dnacos.remote.grpc.listen.ip=127.0.0.1',
    `-Dnacos.core.api.compatibility.client.enabled=${v1}`,
    // Two jars define com.caucho.hessian. Both are needed, and Caucho's has to win.
    ...['-cp', `${lib}/hessian-4.0.63.jar${delimiter}${classPath}`],
  ];

  const server = {
    port,
    address: `nacos://${auth ? `${nacosLogin.username}:${nacosLogin.password}@` : ''}127.0.0.1:${port}`,
    /** Kills it. */
    stop: async () => void (await child?.stop()),
    /** Starts it again on the same ports, killing it first if it runs; with `wipe`, without its data. */
    async restart({ wipe = false } = {}) {
      await server.stop();
      if (wipe) home = temporaryFolder('nacos');
      mkdirSync(join(home, 'conf'), { recursive: true });
      writeFileSync(join(home, 'conf/application.properties'), settings);
      const main = [`servers.Nacos${major}`, '--spring.config.additional-location=file:conf/'];
      child = launch('java', [...jvm(), ...main], { cwd: home });
      await child.until(() => takesRegistrations(port, major, auth), 600_000);
    },
  };
  await server.restart();
  return server;
}

async function takesRegistrations(port: number, major: number, auth: boolean) {
  const send = (method: string, path: string, query: Record<string, string>) =>
    fetch(`http://127.0.0.1:${port}/nacos/${path}?${new URLSearchParams(query)}`, {
      method,
      headers: { connection: 'close' },
      signal: AbortSignal.timeout(20_000),
    }).then(async (response) => ({ ok: response.ok, text: await response.text() }));

  await accepts(port + 1000);
  const probe: Record<string, string> = { serviceName: 'ready', groupName: 'LAUNCHER', ip: '127.0.0.1', port: '1' };
  if (auth) {
    await send('POST', 'v3/auth/user/admin', { password: nacosLogin.password });
    probe.accessToken = JSON.parse((await send('POST', 'v3/auth/user/login', nacosLogin)).text).accessToken;
  }
  const { ok, text } = await send('POST', major === 2 ? 'v1/ns/instance' : 'v3/client/ns/instance', probe);
  assert.ok(ok, text);
}

// One of each for the whole run. Never restart them, and keep apart from other suites by names or a `namespace`.
export const sharedNacos2 = shared(() => startNacos({ major: 2 }));
export const sharedNacos3 = shared(() => startNacos({ major: 3, auth: true }));
export const sharedNacos3WithoutV1 = shared(() => startNacos({ major: 3, v1: false }));
