import assert from 'node:assert/strict';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { answers, gateways, http, refused } from '../gateway/shop.js';
import { launchScript, temporaryFolder } from '../support/processes.js';

describe('tandem gateway', function () {
  this.timeout(180_000);
  const { own, startShop } = gateways();

  it('serves what its flags, its route file and its tokens allow, until SIGTERM', async () => {
    const { registry } = await startShop();
    const cwd = temporaryFolder('gateway');
    writeFileSync(
      join(cwd, 'routes.yaml'),
      '\ufeffversion: 1\nroutes:\n  - route: GET /say/{text}\n    service: com.shop.Shop\n    method: echo\n',
    );
    const flags = [
      '--port',
      '0',
      '--registry',
      registry,
      '--expose',
      'com.shop.*',
      '--routes',
      'routes.yaml',
      '--max-body',
      '20',
    ];
    const env = { TANDEM_GATEWAY_TOKENS: 'one, two', XDG_CACHE_HOME: cwd };
    const child = own(
      launchScript('cli/main.ts', ['gateway', ...flags, '--dubbo.consumer.timeout=30000'], { cwd, env }),
    );
    const send = http((await child.printed(/listening on (127\.0\.0\.1:\d+)\n/))[1]!);
    const bearer = { authorization: 'Bearer two' };
    await answers(send('/com.shop.Shop/order', ['tea', 2], bearer), '2 of tea');
    await answers(send('GET /say/hi', undefined, bearer), 'hi');
    await refused(send('GET /say/hi'), 401, /credentials/);
    await refused(send('/com.shop.Shop/echo', ['x'.repeat(20)], bearer), 413, /20 bytes/);
    assert.equal(await child.stop('SIGTERM'), 0, child.output());
  });

  it('does not start open when its tokens are empty', async () => {
    const child = own(
      launchScript('cli/main.ts', ['gateway', '--port', '0', '--registry', 'N/A'], {
        env: { TANDEM_GATEWAY_TOKENS: '' },
      }),
    );
    assert.equal(await child.exited, 1);
    assert.match(child.stderr(), /holds no token/);
  });
});
