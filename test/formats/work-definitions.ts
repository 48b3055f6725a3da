import { saga, type JobDefinition } from 'tandem-rpc/tx';

// The definitions that left the sample rows. `broken` is how they ran then.

export const order = (broken: boolean) =>
  saga<{ id: bigint }>('order', { recover: 'forward' })
    .step('reserve', { run: () => (broken ? new Date(5) : 'run again'), compensate: () => {} })
    .step('charge', {
      when: () => broken,
      run: ({ key }) => (broken ? Promise.reject(new RangeError('no funds')) : key),
      retry: { attempts: 1 },
    });

export const copy = (ids: bigint[], loaded: bigint[]): JobDefinition<bigint, bigint, bigint> => ({
  name: 'copy',
  sources: { orders: { extract: ({ after = 0n }) => ids.filter((id) => id > after), offsetOf: (id) => id } },
  transform: (id) => (id === 2n ? Promise.reject(new Error('no customer')) : id),
  load: (rows) => void loaded.push(...rows),
});
