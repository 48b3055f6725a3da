import { sharedZooKeeper, type ZooKeeper } from '../servers/zookeeper.js';
import { needs } from '../support/install.js';
import { registryContract } from './contract.js';

describe('the ZooKeeper registry', () => {
  let server: ZooKeeper;
  before(async function () {
    server = await needs(this, sharedZooKeeper);
  });
  registryContract(() => server.address);
});
