import { EventEmitter } from 'node:events';
import { Readable } from 'node:stream';
import { oncePer } from '../../../rpc-core/once-per.js';
import { has, notADatabase } from '../database.js';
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
import { unwrapped } from '../seam.js';
import { mysqlCall, mysqlLink, readRequest, type MysqlCall, type MysqlLink, type MysqlRequest } from './call.js';
import { borrowMysql, mysqlDatabase, type MysqlConnection, type MysqlPool, type MysqlReply } from './driver.js';

type MysqlInterceptor = Interceptor<MysqlLink, MysqlCall>;
type Attached = Attachment<MysqlLink, MysqlCall>;

/** mysql2's promise classes only forward to the callback ones, so it is always those that are wrapped. */
export function interceptMysqlPool<T extends object>(target: T, interceptor: MysqlInterceptor, attached?: Attached): T {
  const { pool, Promise: implementation } = target as { pool?: MysqlPool; Promise?: unknown };
  const wrapped = wrapPool(
    pool ?? (target as MysqlPool),
    interceptor,
    attached ?? interceptor.attach(mysqlDatabase(target)),
  );
  if (!pool) return wrapped as T;
  const promising = wrapped.promise(implementation) as T;
  return implementation === Promise ? withShortcut(promising, target, interceptor) : promising;
}

/** A native promise keeps its caller's context, so a statement that is not intercepted can go straight to the bare pool. */
function withShortcut<T extends object>(wrapped: T, bare: T, interceptor: MysqlInterceptor): T {
  const methods = Object.getPrototypeOf(wrapped) as Record<MysqlRequest['method'], AnyFunction>;
  const method = (name: MysqlRequest['method']): AnyFunction => {
    return (...parameters) => methods[name].apply(interceptor.applies() ? wrapped : bare, parameters);
  };
  return Object.assign(wrapped, { query: method('query'), execute: method('execute') });
}

function wrapPool(pool: MysqlPool, interceptor: MysqlInterceptor, attachment: Attached): MysqlPool {
  interceptor.onPool?.(pool);
  const wrap = oncePer((each: MysqlConnection) => wrapConnection(each, interceptor, attachment));
  const method = (name: MysqlRequest['method']) => {
    return (...parameters: unknown[]) => {
      if (!interceptor.applies()) return pool[name](...keepingContext(parameters));
      const request = readRequest(name, parameters);
      const attempt = async () => {
        const connection = await borrowMysql(pool);
        const { turnstile } = wrap(connection);
        try {
          return await turnstile.run(mysqlCall(connection, request, true));
        } finally {
          turnstile.leave(() => connection.release());
        }
      };
      return answer(request, attachment.aroundPooled?.(attempt) ?? attempt());
    };
  };
  const wrapped: MysqlPool = overlay(pool, {
    query: method('query'),
    execute: method('execute'),
    getConnection(callback: AnyFunction) {
      const bound = inCallersContext(callback);
      pool.getConnection((error, connection) => (error ? bound(error) : bound(error, wrap(connection).wrapped)));
    },
    releaseConnection: (connection: MysqlConnection) => wrap(unwrapped(connection)).wrapped.release(),
    promise: (implementation: unknown) => pool.promise.call(wrapped, implementation),
  });
  return wrapped;
}

function wrapConnection(connection: MysqlConnection, interceptor: MysqlInterceptor, attachment: Attached) {
  const turnstile = new Turnstile(attachment.handler(mysqlLink(connection)));
  const passing = () => !turnstile.busy && !interceptor.applies();
  const method = (name: MysqlRequest['method']) => {
    return (...parameters: unknown[]) => {
      if (passing()) return connection[name](...keepingContext(parameters));
      const request = readRequest(name, parameters);
      return answer(request, turnstile.run(mysqlCall(connection, request, false)));
    };
  };
  const [query, execute] = [method('query'), method('execute')];
  const methods = connection as unknown as Record<string, AnyFunction | undefined>;
  const replacements: Record<string, unknown> = {
    query,
    execute,
    beginTransaction: (callback: unknown) => query('START TRANSACTION', callback),
    commit: (callback: unknown) => query('COMMIT', callback),
    rollback: (callback: unknown) => query('ROLLBACK', callback),
    promise: (implementation: unknown) => methods.promise?.call(wrapped, implementation),
    destroy() {
      connection.destroy();
      turnstile.leave(() => {});
    },
    prepare(options: string | object, callback?: AnyFunction) {
      const prepared = (error: unknown, statement?: { execute: AnyFunction }) => {
        const executePrepared: AnyFunction = (...parameters) =>
          passing() ? statement?.execute(...keepingContext(parameters)) : execute(options, ...parameters);
        callback?.(error, statement && overlay(statement, { execute: executePrepared }));
      };
      return connection.prepare(options, inCallersContext(prepared));
    },
  };
  for (const name of ['release', 'end', 'reset', 'changeUser'].filter((each) => methods[each])) {
    replacements[name] = (...parameters: unknown[]) => {
      keepingContext(parameters);
      if (!turnstile.busy) return methods[name]?.(...parameters);
      return turnstile.leave(() => methods[name]?.(...parameters));
    };
  }
  for (const name of ['connect', 'ping']) {
    replacements[name] = (...parameters: unknown[]) => methods[name]?.(...keepingContext(parameters));
  }
  const wrapped: MysqlConnection = overlay(connection, replacements);
  return { wrapped, turnstile };
}

/** Stands in for mysql2's command object. Without a callback its events tell the result, once all of it is there. */
function answer({ options, callback }: MysqlRequest, work: Promise<unknown>): EventEmitter {
  const command = Object.assign(new EventEmitter(), options, {
    stream(settings?: object) {
      const rows = new Readable({ ...settings, objectMode: true, read() {} });
      command.on('result', (row) => rows.push(row)).on('end', () => rows.push(null));
      command.on('fields', (fields) => rows.emit('fields', fields)).on('error', (error: Error) => rows.destroy(error));
      return rows;
    },
  });
  const onResult = ([result, fields]: MysqlReply) => {
    if (callback) callback(null, result, fields);
    else {
      command.emit('fields', fields);
      for (const row of Array.isArray(result) ? result : [result]) command.emit('result', row);
    }
    command.emit('end');
  };
  callBack(work as Promise<MysqlReply>, onResult, (error) => {
    if (callback) callback(error);
    else command.emit('error', error);
    command.emit('end');
  });
  return command;
}

interface MysqlModule {
  createPool(config: unknown): object;
  createConnection(config: unknown): object;
}

export function interceptMysqlModule<T extends object>(target: T, interceptor: MysqlInterceptor): T {
  const module = target as MysqlModule;
  const attachments = new Map<string, Attached>();
  function attachmentFor(given: string | Record<string, unknown>): Attached {
    const config: Record<string, unknown> = typeof given === 'string' ? { uri: given } : given;
    const key = JSON.stringify(['uri', 'host', 'port', 'socketPath', 'user', 'database'].map((name) => config[name]));
    const attach = () => {
      const own = module.createPool({ ...config, connectionLimit: 4, waitForConnections: true, queueLimit: 0 });
      const core = (has(own, 'pool') ? (own as { pool: object }).pool : own) as MysqlPool;
      return interceptor.attach(mysqlDatabase(own), () => new Promise((resolve) => core.end(() => resolve())));
    };
    return kept(attachments, key, attach);
  }
  function createConnection(config: string | Record<string, unknown>) {
    const wrap = (core: object) => wrapConnection(core as MysqlConnection, interceptor, attachmentFor(config)).wrapped;
    const made = module.createConnection(config);
    if (!has(made, 'then')) return wrap(made);
    return (made as Promise<{ connection: object }>).then(({ connection }) => wrap(connection).promise());
  }
  const unsupported = () => {
    throw notADatabase(
      'createPool or createConnection: Tandem cannot follow a pool cluster, so wrap a pool of the primary',
    );
  };
  return moduleWith(target, {
    createConnection,
    ...(has(target, 'connect') && { connect: createConnection }),
    createPool: (config: string | Record<string, unknown>) =>
      interceptMysqlPool(module.createPool(config), interceptor, attachmentFor(config)),
    createPoolCluster: unsupported,
  });
}
