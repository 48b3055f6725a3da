import { ESLint } from 'eslint';
import assert from 'node:assert/strict';
import tseslint from 'typescript-eslint';
import { projectRoot } from '../support/processes.js';

describe('the linter', function () {
  this.timeout(300_000);
  // These rules need no types, and with types the parser would read the file from disk when it runs under CI.
  const eslint = new ESLint({ cwd: projectRoot, overrideConfig: tseslint.configs.disableTypeChecked });

  for (const [filePath, imported, rule] of [
    ['rpc-core/errors.ts', '../tx-integration/errors.js', 'import-x/no-restricted-paths'],
    ['coordinator/index.ts', '../tx-integration/context.js', 'import-x/no-restricted-paths'],
    ['registry/drivers.ts', '../index.js', 'import-x/no-restricted-paths'],
    ['rpc-core/errors.ts', './url/url.js', 'import-x/no-cycle'],
    ['demo-provider/contracts.ts', '../rpc-core/errors.js', 'no-restricted-imports'],
  ]) {
    it(`keeps ${filePath} from importing ${imported}`, async () => {
      const [{ messages }] = await eslint.lintText(`import * as all from '${imported}';\nexport { all };\n`, {
        filePath,
      });
      assert.ok(
        messages.some(({ ruleId }) => ruleId === rule),
        JSON.stringify(messages),
      );
    });
  }
});
