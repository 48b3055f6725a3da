import { sharedCoordinator } from './harness.js';
import { clientSuite } from './suite.js';

describe("transactions on Tandem's coordinator", () => clientSuite(sharedCoordinator));
