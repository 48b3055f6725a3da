import { oncePer } from '../../../rpc-core/once-per.js';
import type { Attachment, Interceptor } from '../intercept/interceptor.js';
import {
  callBack,
  inCallersContext,
  keepingContext,
  kept,
  moduleWith,
  overlay,
  type AnyFunction,
} from '../intercept/overlay.js';
import { Turnstile } from '../intercept/turnstile.js';
import { pgCall, pgLink, readRequest, type PgCall, type PgLink, type PgRequest } from './call.js';
import { borrowClient, postgresDatabase, type PgClient, type PgPool } from './driver.js';

type PgInterceptor = Interceptor<PgLink, PgCall>;
type Attached = Attachment<PgLink, PgCall>;

export function interceptPgPool<T extends object>(target: T, interceptor: PgInterceptor, attached?: Attached): T {
  const pool = target as PgPool;
  const attachment = attached ?? interceptor.attach(postgresDatabase(pool));
  interceptor.onPool?.(pool);
  const wrap = oncePer((client: PgClient) => wrapClient(client, interceptor, attachment));

  /** pg gives a client a new `release` each time it lends it. */
  function lend(client: PgClient): PgClient {
    const { wrapped, turnstile } = wrap(client);
    const release = client.release.bind(client);
    wrapped.release = (destroy) => turnstile.leave(() => release(destroy));
    return wrapped;
  }

  return overlay(target, {
    connect(callback?: AnyFunction) {
      if (!callback) return pool.connect().then(lend);
      const bound = inCallersContext(callback);
      return pool.connect((error: unknown, client: PgClient | undefined, done: unknown) => {
        const lent = client && lend(client);
        bound(error, lent, lent ? lent.release.bind(lent) : done);
      });
    },
    query(...parameters: unknown[]) {
      if (!interceptor.applies()) return pool.query(...keepingContext(parameters));
      const request = readRequest(parameters);
      const attempt = async () => {
        const { client, release } = await borrowClient(pool);
        const { turnstile } = wrap(client);
        try {
          return await turnstile.run(pgCall(client, request, true));
        } finally {
          turnstile.leave(release);
        }
      };
      return answer(request, attachment.aroundPooled?.(attempt) ?? attempt());
    },
  });
}

function wrapClient(client: PgClient, interceptor: PgInterceptor, attachment: Attached) {
  const turnstile = new Turnstile(attachment.handler(pgLink(client)));
  const methods = client as unknown as Record<'connect' | 'end', AnyFunction>;
  const wrapped = overlay(client, {
    query(...parameters: unknown[]) {
      if (!turnstile.busy && !interceptor.applies()) return client.query(...keepingContext(parameters));
      const request = readRequest(parameters);
      return answer(request, turnstile.run(pgCall(client, request, false)));
    },
    connect(...parameters: unknown[]) {
      const connecting = methods.connect(...keepingContext(parameters)) as Promise<unknown> | undefined;
      return connecting?.then((connected) => connected && wrapped);
    },
    release: undefined,
  });
  return { wrapped, turnstile };
}

function answer({ submittable, callback }: PgRequest, work: Promise<unknown>): unknown {
  if (submittable) {
    work.catch((error: Error) => (callback ? callback(error) : submittable.handleError(error)));
    return submittable;
  }
  return callback ? callBack(work, (result) => callback(null, result), callback) : work;
}

type Config = string | Record<string, unknown> | undefined;

interface PgModule {
  Pool: new (config: Config) => PgPool & { on(event: 'error', listener: () => void): unknown; end(): Promise<void> };
  Client: new (config: Config) => PgClient;
}

export function interceptPgModule<T extends object>(target: T, interceptor: PgInterceptor): T {
  const { Pool, Client } = target as PgModule;
  const attachments = new Map<string, Attached>();
  function attachmentFor(given: Config): Attached {
    const config: Record<string, unknown> = typeof given === 'string' ? { connectionString: given } : (given ?? {});
    const names = ['connectionString', 'host', 'port', 'user', 'database', 'options'];
    const attach = () => {
      const own = new Pool({ ...config, password: config.password, min: 0, max: 4, allowExitOnIdle: true });
      own.on('error', () => {}); // an idle connection that drops is replaced at the next use
      return interceptor.attach(postgresDatabase(own), () => own.end());
    };
    return kept(attachments, JSON.stringify(names.map((name) => config[name])), attach);
  }
  return moduleWith(target, {
    Pool: new Proxy(Pool, {
      construct: (_class, [config]: Config[], subclass) =>
        interceptPgPool(Reflect.construct(Pool, [config], subclass) as object, interceptor, attachmentFor(config)),
    }),
    Client: new Proxy(Client, {
      construct: (_class, [config]: Config[], subclass) =>
        wrapClient(Reflect.construct(Client, [config], subclass) as PgClient, interceptor, attachmentFor(config))
          .wrapped,
    }),
    // TypeORM would prefer the native binding, which cannot be intercepted.
    native: null,
  });
}
