import { TandemError } from '../../rpc-core/errors.js';
import { sqlDatabase } from '../sql/database.js';
import { matching, needingTables, paging, type Page } from '../work/queries.js';
import { loadValue } from '../work/values.js';
import { insertRun, offsetsAfter } from './start.js';
import { runStatuses, type Plan, type RejectedRow, type RunRow, type RunStatus } from './tables.js';
import {
  actionsOn,
  checkpointsOf,
  rejectedOf,
  runOf,
  type JobRun,
  type RejectedRecord,
  type RunAction,
} from './views.js';

export interface JobFilter extends Page {
  readonly name?: string | undefined;
  readonly service?: string | undefined;
}

/** Needs no definition: an action changes rows, and a worker that has the definition does the rest. */
export interface JobOperator {
  /** The history of runs, the newest first. */
  list(filter?: JobFilter & { readonly status?: RunStatus | undefined }): Promise<JobRun[]>;
  /** @throws `JOB_NOT_FOUND` */
  show(runId: string): Promise<JobRun>;
  /** What it has loaded stays, and so do its checkpoints. */
  cancel(runId: string): Promise<void>;
  /** Starts a run that does what this one left undone, and gives its id. */
  retry(runId: string): Promise<string>;
  /** Starts a run that reads again from where this one began. */
  replay(runId: string): Promise<string>;
  /** Starts a run over all the records that this run's job has set aside. */
  reprocess(runId: string): Promise<string>;
  /** The records that are set aside, the newest first. */
  rejected(filter?: JobFilter): Promise<RejectedRecord[]>;
  /** Deletes one of those. */
  discard(rejectedId: string): Promise<void>;
}

/** Sees one service's jobs, or with none, every service's. */
export function jobOperator(target: object, service: () => string | undefined = () => undefined): JobOperator {
  const database = needingTables(sqlDatabase(target), 'tandem_job_run');
  const notFound = (what: string) => new TandemError('JOB_NOT_FOUND', `There is no ${what}. List them to find its id.`);
  const refused = (action: RunAction, { id, status }: RunRow) =>
    new TandemError('JOB_ACTION_REFUSED', `Cannot ${action} the run ${id}, which is ${status}.`);

  async function find(id: string, action?: RunAction): Promise<RunRow> {
    const [where, values] = matching({ id: String(id), service: service() });
    const [row] = (await database.query<RunRow>(`SELECT * FROM tandem_job_run WHERE ${where}`, values)).rows;
    if (!row) throw notFound(`run ${id}`);
    if (action && !actionsOn(row).includes(action)) throw refused(action, row);
    return row;
  }

  return {
    async list(filter = {}) {
      const { status, name } = filter;
      if (status !== undefined && !runStatuses.includes(status)) {
        throw new TandemError('INPUT_INVALID', `No run is ${String(status)}. Use ${runStatuses.join(', ')}.`);
      }
      const [where, values] = matching({ service: service() ?? filter.service, name, status });
      const select = `SELECT * FROM tandem_job_run WHERE ${where} ORDER BY started_at DESC, ordinal DESC, id`;
      const { rows } = await database.query<RunRow>(`${select} ${paging(filter)}`, values);
      const checkpoints = await checkpointsOf(database, ...rows.map(({ id }) => id));
      return rows.map((row) => runOf(row, checkpoints));
    },
    show: async (id) => runOf(await find(id), await checkpointsOf(database, id)),
    async cancel(id) {
      const row = await find(id, 'cancel');
      // Taking the lease away stops the batch in work from committing.
      const changes = `cancel_asked = 1, lease = NULL, due_at = ${database.dialect.epochMs}`;
      const update = `UPDATE tandem_job_run SET ${changes} WHERE id = ? AND status = 'running'`;
      if ((await database.query(update, [row.id])).rowCount === 0) throw refused('cancel', await find(id));
    },
    async retry(id) {
      const row = await find(id, 'retry');
      const offsets = async () => offsetsAfter(database, await find(id));
      return insertRun(database, { ...row, plan: loadValue<Plan>(row.plan), offsets });
    },
    async replay(id) {
      const row = await find(id, 'replay');
      const began = new Map((await checkpointsOf(database, id)).map((each) => [each.source, each.began_after]));
      return insertRun(database, { ...row, mode: 'replay', plan: loadValue<Plan>(row.plan), offsets: () => began });
    },
    reprocess: async (id) => insertRun(database, { ...(await find(id, 'reprocess')), mode: 'reprocess', plan: {} }),
    async rejected(filter = {}) {
      const [where, values] = matching({ service: service() ?? filter.service, name: filter.name });
      const select = `SELECT * FROM tandem_job_rejected WHERE ${where} ORDER BY rejected_at DESC, id ${paging(filter)}`;
      return (await database.query<RejectedRow>(select, values)).rows.map(rejectedOf);
    },
    async discard(id) {
      const [where, values] = matching({ id: String(id), service: service() });
      const { rowCount } = await database.query(`DELETE FROM tandem_job_rejected WHERE ${where}`, values);
      if (rowCount === 0) throw notFound(`rejected record ${id}`);
    },
  };
}
