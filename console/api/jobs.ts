import { jobOperator } from '../../tx-integration/jobs/operator.js';
import { runStatuses } from '../../tx-integration/jobs/tables.js';
import type { JobRun, RunAction } from '../../tx-integration/jobs/views.js';
import { limitOf, oneOf, required, type Api, type Input } from './api.js';
import { chosen, fromEach, plain, type Databases } from './databases.js';

export type JobsApi = ReturnType<typeof jobsApi>;

export function jobsApi(databases: Databases) {
  const operator = (input: Input) => jobOperator(chosen(databases, input));
  const filterOf = (input: Input) => ({ name: input.name, service: input.service, limit: limitOf(input) });
  /** `started` is the run that the action began, if it began one. */
  const action = (name: RunAction | 'discard') => async (input: Input) => {
    const id = required(input, 'id');
    return { id, started: (await operator(input)[name](id)) as string | undefined };
  };
  return {
    'GET jobs': async (input) => {
      const filter = { ...filterOf(input), status: oneOf(input, 'status', runStatuses) };
      return fromEach(databases, async (database) => (await jobOperator(database).list(filter)).map(withPlainOffsets));
    },
    'GET jobs/show': async (input) => withPlainOffsets(await operator(input).show(required(input, 'id'))),
    'GET jobs/rejected': async (input) => {
      const filter = filterOf(input);
      return fromEach(databases, async (database) => {
        const rejected = await jobOperator(database).rejected(filter);
        return rejected.map((each) => ({ ...each, offset: plain(each.offset), record: plain(each.record) }));
      });
    },
    'POST jobs/cancel': action('cancel'),
    'POST jobs/retry': action('retry'),
    'POST jobs/replay': action('replay'),
    'POST jobs/reprocess': action('reprocess'),
    'POST jobs/discard': action('discard'),
  } satisfies Api;
}

function withPlainOffsets({ sources, ...run }: JobRun) {
  const listed = Object.entries(sources).map(([name, source]) => {
    return { ...source, name, after: plain(source.after), offset: plain(source.offset) };
  });
  return { ...run, sources: listed };
}
