import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { program } from '../support/install.js';
import { accepts, freePort } from '../support/ports.js';
import { launch, temporaryFolder, type Child } from '../support/processes.js';

/** A RabbitMQ with its own folders and its own Erlang port mapper, all on loopback. */
export async function startRabbitMq() {
  // The script on Debian's PATH would change to another user and to the system's folders.
  const script = await program('rabbitmq-server', 'rabbitmq-server', () => ['/usr/lib/rabbitmq/bin']);
  const port = await freePort([1, 2]);
  const home = temporaryFolder('rabbitmq');
  writeFileSync(join(home, 'rabbitmq.conf'), `listeners.tcp.1 = 127.0.0.1:${port}\n`);
  writeFileSync(join(home, 'plugins'), '[].');
  const env = {
    HOME: home,
    ERL_EPMD_ADDRESS: '127.0.0.1',
    ERL_EPMD_PORT: String(port + 1),
    RABBITMQ_DIST_PORT: String(port + 2),
    RABBITMQ_NODENAME: 'tandem@localhost',
    RABBITMQ_CONF_ENV_FILE: join(home, 'none'),
    RABBITMQ_CONFIG_FILE: join(home, 'rabbitmq.conf'),
    RABBITMQ_ENABLED_PLUGINS_FILE: join(home, 'plugins'),
    RABBITMQ_MNESIA_BASE: join(home, 'data'),
    RABBITMQ_LOG_BASE: join(home, 'log'),
    RABBITMQ_SERVER_ADDITIONAL_ERL_ARGS:
      '+S 1:1 +SDcpu 1:1 +SDio 1 +sbwt none +sbwtdcpu none +sbwtdio none -kernel inet_dist_use_interface {127,0,0,1}',
    // The script then becomes the server, instead of its parent, and so a kill reaches that.
    RUNNING_UNDER_SYSTEMD: 'true',
  };
  const mapper = launch(await program('epmd', 'rabbitmq-server'), [], { env });
  await mapper.until(() => accepts(port + 1));
  let child: Child | undefined;

  const server = {
    url: `amqp://127.0.0.1:${port}`,
    /** Kills it. The port mapper stays until the run ends. */
    stop: async () => void (await child?.stop()),
    async restart() {
      await server.stop();
      child = launch(script, [], { cwd: home, env });
      await child.until(() => accepts(port), 600_000);
    },
  };
  await server.restart();
  return server;
}
