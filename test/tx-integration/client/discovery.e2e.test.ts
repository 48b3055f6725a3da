import { Url } from 'tandem-rpc';
import { sharedNacos3 } from '../../servers/nacos.js';
import { sharedZooKeeper } from '../../servers/zookeeper.js';
import { needs } from '../../support/install.js';
import { discoverySuite } from './discovery-suite.js';

for (const [name, type, server] of [
  ['ZooKeeper', 'zk', sharedZooKeeper],
  ['Nacos', 'nacos', sharedNacos3],
] as const) {
  describe(`finding coordinators in ${name}`, () => {
    let address: string;
    before(async function () {
      ({ address } = await needs<{ address: string }>(this, server));
    });
    discoverySuite(
      () => address,
      (block) => {
        const { address: serverAddr, username = '', password = '' } = Url.parse(address);
        const keys = Object.entries({ 'server-addr': serverAddr, username, password });
        const ofType = keys.map(([key, value]) => [`seata.${block}.${type}.${key}`, value]);
        return { [`seata.${block}.type`]: type, ...Object.fromEntries(ofType) };
      },
    );
  });
}
