import { TandemError } from '../../rpc-core/errors.js';
import { deadLetters } from '../../tx-integration/messages/dead-letters.js';
import { limitOf, required, type Api, type Input } from './api.js';
import { chosen, fromEach, type Databases } from './databases.js';

export type DeadLettersApi = ReturnType<typeof deadLettersApi>;

export function deadLettersApi(databases: Databases) {
  const operator = (input: Input) => deadLetters(chosen(databases, input));
  const filterOf = ({ service, queue, topic }: Input) => ({ service, queue, topic });
  const action = (name: 'retry' | 'discard') => async (input: Input) => {
    const id = required(input, 'id');
    return { count: (await operator(input)[name](id)) || notFound(id) };
  };
  return {
    'GET dead-letters': async (input) => {
      const filter = { ...filterOf(input), limit: limitOf(input) };
      return fromEach(databases, (database) => deadLetters(database).list(filter));
    },
    'GET dead-letters/show': async (input) => {
      const id = required(input, 'id');
      return (await operator(input).show(id)) ?? notFound(id);
    },
    'POST dead-letters/retry': action('retry'),
    'POST dead-letters/retry-all': async (input) => ({ count: await operator(input).retryAll(filterOf(input)) }),
    'POST dead-letters/discard': action('discard'),
  } satisfies Api;
}

function notFound(id: string): never {
  throw new TandemError(
    'DEAD_LETTER_NOT_FOUND',
    `There is no dead letter ${id}. It may have been retried or discarded.`,
  );
}
