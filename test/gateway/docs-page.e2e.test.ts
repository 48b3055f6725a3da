import assert from 'node:assert/strict';
import { sharedBrowser } from '../servers/browser.js';
import { needs } from '../support/install.js';
import { gateways } from './shop.js';

describe('the docs page in Chromium', function () {
  this.timeout(180_000);
  const { own, startShop, startGateway } = gateways();

  it('asks for the token, shows descriptions as text, and makes calls', async function () {
    const browser = await needs(this, sharedBrowser);
    const { edge } = await startGateway((await startShop()).registry, { tokens: ['key'], prefix: '/api' });
    const base = `http://${edge.address}/api/`;
    const { page, errors, requested } = own(await browser.open(`${base}docs`));
    await page.getByText('bears no credentials').waitFor();
    await page.getByLabel('Bearer token').fill('key');
    await page.getByRole('button', { name: 'Load' }).click();
    await page.getByText('A small shop.').waitFor();

    async function open(title: string) {
      const heading = page.getByText(title, { exact: true });
      await heading.click();
      return heading.locator('..');
    }
    async function sent(operation: Awaited<ReturnType<typeof open>>) {
      await operation.getByRole('button', { name: 'Send' }).click();
      return operation
        .getByRole('status')
        .filter({ hasText: /^\d{3}/ })
        .textContent();
    }

    const save = await open('POST /com.shop.Shop/save');
    assert.match((await save.textContent())!, /sku: string or null {2}\/\/ The <b>article<\/b> number/);
    assert.equal(await sent(save), '200 OK\n{"sku":"","id":"1","price":"19.90","note":""}');
    const find = await open('GET /items/{sku}');
    await find.getByLabel('sku (path)').fill('a/b');
    await find.getByLabel('p (query)').fill('2');
    await find.getByLabel('x-user (header)').fill('ann');
    assert.equal(await sent(find), '200 OK\n["a/b",2,null,"ann"]');

    assert.deepEqual(
      errors.filter((error) => !error.includes('401')),
      [],
    );
    assert.deepEqual(
      requested.filter((url) => !url.startsWith(base)),
      [],
    );
  });
});
