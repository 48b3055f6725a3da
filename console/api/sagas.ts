import { sagaOperator } from '../../tx-integration/saga/operator.js';
import { sagaStatuses } from '../../tx-integration/saga/tables.js';
import type { SagaAction } from '../../tx-integration/saga/views.js';
import { limitOf, oneOf, required, type Api, type Input } from './api.js';
import { chosen, fromEach, plain, type Databases } from './databases.js';

export type SagasApi = ReturnType<typeof sagasApi>;

export function sagasApi(databases: Databases) {
  const operator = (input: Input) => sagaOperator(chosen(databases, input));
  const action = (name: SagaAction) => async (input: Input) => {
    const id = required(input, 'id');
    await operator(input)[name](id);
    return { id };
  };
  return {
    'GET sagas': async (input) => {
      const { name, service, key: businessKey } = input;
      const filter = {
        name,
        service,
        businessKey,
        status: oneOf(input, 'status', sagaStatuses),
        limit: limitOf(input),
      };
      return fromEach(databases, (database) => sagaOperator(database).list(filter));
    },
    'GET sagas/show': async (input) => {
      const saga = await operator(input).show(required(input, 'id'));
      return { ...withPlainValues(saga), steps: saga.steps.map(withPlainValues) };
    },
    'POST sagas/retry': action('retry'),
    'POST sagas/skip': action('skip'),
    'POST sagas/compensate': action('compensate'),
  } satisfies Api;
}

function withPlainValues<T extends { input: unknown; output: unknown }>(view: T): T {
  return { ...view, input: plain(view.input), output: plain(view.output) };
}
