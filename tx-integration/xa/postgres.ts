import { messageOf } from '../../rpc-core/errors.js';
import { TransactionError } from '../errors.js';
import type { PgLink } from '../sql/postgres/call.js';
import { postgresDatabase } from '../sql/postgres/driver.js';
import { codeOf } from '../sql/seam.js';
import { seataFormat, type BranchName } from './branch-name.js';
import type { XaProtocol } from './protocol.js';

// The form that Java's driver gives a name.
const base64 = (text: string) => Buffer.from(text).toString('base64');
const written = ({ gtrid, bqual }: BranchName) => `'${seataFormat}_${base64(gtrid)}_${base64(bqual)}'`;

const SqlState = { UndefinedObject: '42704', NotEnabled: '55000' };

interface OwnPgPool {
  on(event: 'error', listener: () => void): unknown;
  end(): Promise<void>;
}

export function postgresXa(): XaProtocol<PgLink> {
  return {
    start: (link, _name, opening) => (opening ? opening.call.send() : link.query('BEGIN')),
    async prepare(link, name) {
      const result = await link.native.query(`PREPARE TRANSACTION ${written(name)}`).catch((cause: unknown) => {
        if (codeOf(cause) !== SqlState.NotEnabled) throw cause;
        const message = `PostgreSQL says: ${messageOf(cause)}. XA needs max_prepared_transactions above 0.`;
        throw new TransactionError('XA_REFUSED', message, { cause });
      });
      if (result.command === 'ROLLBACK') {
        const message = 'PostgreSQL rolled the branch back, since one of its statements had failed.';
        throw new TransactionError('SQL_ROLLED_BACK', message);
      }
      return Object.assign(result, { command: 'COMMIT' });
    },
    abort: async (link) => void (await link.query('ROLLBACK')),
    async finish(session, name, verb) {
      try {
        await session.query(`${verb} PREPARED ${written(name)}`);
        return true;
      } catch (error) {
        if (codeOf(error) === SqlState.UndefinedObject) return false;
        throw error;
      }
    },
    async prepared(session) {
      const ours = `database = current_database() AND gid LIKE '${seataFormat}%'`;
      const { rows } = await session.query<{ gid: string }>(`SELECT gid FROM pg_prepared_xacts WHERE ${ours}`);
      return rows.map(({ gid }) => {
        const [, gtrid = '', bqual = ''] = gid.split('_').map((part) => Buffer.from(part, 'base64').toString());
        return { gtrid, bqual };
      });
    },
    poolLike(target) {
      const { options } = target as { options: { password?: unknown } };
      const Pool = target.constructor as new (options: object) => OwnPgPool;
      const own = new Pool({ ...options, password: options.password, min: 0, max: 2 });
      own.on('error', () => {}); // an idle connection that drops is replaced at the next use
      return { database: postgresDatabase(own), close: () => own.end() };
    },
  };
}
