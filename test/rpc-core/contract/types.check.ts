// Compiled by types.e2e.test.ts, and never run.
import { arg, contract, method, type Client, type Impl } from '../../../rpc-core/contract/contract.js';
import { t } from '../../../rpc-core/contract/t.js';
import type { Type, Value } from '../../../rpc-core/contract/type.js';

type Same<A, B> = (<T>() => T extends A ? 1 : 2) extends <T>() => T extends B ? 1 : 2 ? true : false;
declare function same<A, B>(proof: Same<A, B>): void;

const Status = t.enum('x.Status', ['NEW', 'PAID']);
const Item = t.object('x.Item', { id: t.long, status: Status, note: t.string.nullable() });
const Book = t.object('x.Book', { id: t.long, isbn: t.string });
const Goods = t.withSubclasses(Item, [Book]);
interface Tree {
  children: Tree[];
}
const Tree: Type<Tree> = t.object<Tree>('x.Tree', () => ({ children: t.list(Tree) }));
export const ByStatus = t.map(Status, t.set(t.date));

same<Value<typeof Item>, { id: bigint; status: 'NEW' | 'PAID'; note: string | null }>(true);
same<Value<typeof ByStatus>, Map<'NEW' | 'PAID', Set<Date>>>(true);
same<Value<typeof Tree>, Tree>(true);

export const Stock = contract('x.Stock', {
  put: method([arg('item', Item), t.int], t.void),
  find: method([t.long], Goods.nullable()),
});

export async function calls(stock: Client<typeof Stock>) {
  await stock.put({ id: '42', status: 'NEW' }, 1);
  // @ts-expect-error an argument is missing
  await stock.put({ id: 1n, status: 'NEW' });
  // @ts-expect-error there is no such constant
  await stock.put({ id: 1n, status: 'LOST' }, 1);
  // @ts-expect-error a field that is not nullable is missing
  await stock.put({ status: 'NEW' }, 1);
  // @ts-expect-error the parameter is not nullable
  await stock.find(null);
  // @ts-expect-error there is no such method
  await stock.take();

  const found = await stock.find(1);
  // @ts-expect-error it may be null
  void found.id;
  if (found?.$class === 'x.Book') same<typeof found.isbn, string>(true);
  // @ts-expect-error only a book has it
  else void found?.isbn;
}

export const whole: Impl<typeof Stock> = {
  put: (item) => void (item.id + 1n),
  find: async (id) => ({ $class: 'x.Book', id, isbn: '1' }),
};

// @ts-expect-error a method is missing
export const partial: Impl<typeof Stock> = { put() {} };

// @ts-expect-error the result has the wrong type
export const wrong: Impl<typeof Stock> = { put() {}, find: () => 'none' };
