import { RemoteError, RpcContext } from 'tandem-rpc';

class OutOfStock extends Error {
  sku = 'A-1';
  missing = 9007199254740993n;
}

const failures: Record<string, () => unknown> = {
  declared: () => new OutOfStock('A-1 is short 🙂'),
  'declared, with a field that does not fit': () => Object.assign(new OutOfStock('odd'), { missing: 'many' }),
  chain: () => new TypeError('outer', { cause: new RangeError('inner') }),
  allowed: () => new RemoteError('java.lang.IllegalArgumentException', 'no such sku'),
  unknown: () => new RemoteError('com.elsewhere.Strange', 'strange'),
  rpc: () => new RemoteError('org.apache.dubbo.rpc.RpcException', 'a nested call failed'),
  text: () => 'only text',
};

export const rows = (count: number) =>
  Array.from({ length: count }, (_, at) => ({ sku: `row ${at}`, count: at, price: `${at}.50` }));

/** Answers as JavaShop.java does, but for what it throws. */
export function nodeShop() {
  let failed = 0;
  return {
    byKey: (key: bigint) => ({ sku: `key ${key}`, count: 1 }),
    findByString: (sku: string) => `String ${sku}`,
    findByStringAndInt: (sku: string, count: number) => `String ${sku}, int ${count}`,
    findByLong: (id: bigint) => `long ${id}`,
    findByBoxedLong: (id: bigint) => `Long ${id}`,
    nothing() {},
    later: async (sku: string | null) =>
      sku === null ? Promise.reject(new Error('no sku')) : { sku, count: 1, price: '0.10' },
    rows,
    zeros: (length: number) => new Uint8Array(length),
    inspect: (item: unknown) => JSON.stringify(item),
    attachment(key: string) {
      const { attachments, responseAttachments } = RpcContext.incoming()!;
      return (responseAttachments[`Reply-${key}`] = attachments[key]);
    },
    fail(how: string) {
      failed++;
      throw failures[how]();
    },
    failures() {
      const count = failed;
      failed = 0;
      return count;
    },
    async subscribe(sku: string, listener: any) {
      const first = await listener.changed({ sku, count: 1, price: '1.50' }, 1);
      return `${first} ${await listener.changed({ sku, count: 2 }, 2n ** 63n - 1n)}`;
    },
  };
}
