import { temporaryFolder } from '../support/processes.js';
import { registryContract } from './contract.js';

describe('the file registry', () => {
  let folder: string;
  beforeEach(() => void (folder = temporaryFolder('registry')));
  registryContract(() => `file://${folder}`);
});
