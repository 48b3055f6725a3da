import { sharedSeata, startSeata } from '../servers/seata.js';
import { needs } from '../support/install.js';
import { clientSuite } from './suite.js';

describe('transactions on the Java Seata server 1.8', () => {
  before(async function () {
    await needs(this, sharedSeata);
  });
  clientSuite(sharedSeata);
});

describe('transactions on the Java Seata server 2.0', () => {
  let seata: Awaited<ReturnType<typeof startSeata>>;
  before(async function () {
    seata = await needs(this, () => startSeata({ version: '2.0.0' }));
  });
  after(() => seata?.stop());
  clientSuite(async () => seata);
});
