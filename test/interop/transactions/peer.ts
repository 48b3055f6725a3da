import { contract, method, t } from 'tandem-rpc';
import { startDubbo } from '../../servers/dubbo.js';
import { buildJava } from '../../support/install.js';

export const Shop = contract('shop.Shop', {
  write: method([t.string, t.string], t.int),
  hold: method([t.string, t.string], t.void),
});

/** It has summer time, and is not the zone of the databases. */
export const timeZone = 'Europe/Berlin';

/** test/java/transactions, on Dubbo 3.3 and Seata 2.6. */
export async function startJavaShop(coordinator: string, recordsWholeRows: boolean) {
  const { classPath } = await buildJava({
    pom: 'test/java/transactions/pom.xml',
    sources: ['test/java/transactions/shop'],
  });
  return startDubbo('3.3', {
    name: 'java-shop',
    classPath: [classPath],
    services: [{ interface: Shop.name, implementation: 'shop.JavaShop' }],
    properties: {
      'user.timezone': timeZone,
      'registry.type': 'file',
      'config.type': 'file',
      'config.file.name': 'file.conf',
      'service.vgroupMapping.default_tx_group': 'default',
      'service.default.grouplist': coordinator,
      'client.rm.lock.retryTimes': 2,
      'client.undo.onlyCareUpdateColumns': !recordsWholeRows,
    },
  });
}
