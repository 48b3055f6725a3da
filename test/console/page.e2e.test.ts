import assert from 'node:assert/strict';
import { createServer } from 'node:http';
import { join } from 'node:path';
import type { Page } from 'playwright-core';
import { sqlite, type Sqlite } from 'tandem-rpc/tx';
import { builtInRegistries } from '../../registry/drivers.js';
import { Registries } from '../../rpc-core/application/registries.js';
import { listen } from '../../rpc-core/net/listen.js';
import { Url } from '../../rpc-core/url/url.js';
import { GlobalStatus } from '../../tx-integration/wire/messages.js';
import { sharedBrowser } from '../servers/browser.js';
import { databases } from '../servers/databases.js';
import { cleanup } from '../support/cleanup.js';
import { eventually } from '../support/eventually.js';
import { needs } from '../support/install.js';
import { recordingLogger } from '../support/logger.js';
import { launchScript, temporaryFolder } from '../support/processes.js';
import { transactionalApplications } from '../tx-integration/harness.js';
import { launchWithConsole, Stock, stoppedTransaction } from './shop.js';
import { troubledWork } from './work.js';

const markup = '<img src=x><b>bold</b>';
const sees = (page: Page, text: string | RegExp) => page.getByText(text).first().waitFor();

async function confirm(page: Page, name: string) {
  await page.getByRole('button', { name }).click();
  await page.getByRole('dialog').getByRole('button', { name }).click();
}

describe('the console’s page, in Chromium', function () {
  this.timeout(300_000);
  const ownForAll = cleanup(after);
  let coordinator: Awaited<ReturnType<typeof launchWithConsole>>;
  let browser: Awaited<ReturnType<typeof sharedBrowser>>;
  let db: Sqlite;
  const { own, startApp, startTx } = transactionalApplications(async () => coordinator);

  before(async function () {
    browser = await needs(this, sharedBrowser);
    const file = join(temporaryFolder('sqlite'), 'shop.db');
    db = ownForAll(sqlite(file));
    await db.query('CREATE TABLE orders (id INT)');
    coordinator = ownForAll(await launchWithConsole(['--database', file]));
  });

  /** After the test, the page must have had no error, asked no other server, and made no element of anyone's text. */
  async function visit(hash: string) {
    const { page, errors, requested } = own(await browser.open(coordinator.url + hash));
    own(async () => {
      assert.deepEqual([...errors, ...requested.filter((url) => !url.startsWith(coordinator.url))], []);
      assert.equal(await page.locator('main img, dialog img').count(), 0);
    });
    return page;
  }

  it('shows why a transaction is stuck, with its branches and locks, and retries it', async () => {
    const { peer, xid, branchId } = await stoppedTransaction(coordinator.port, markup, own);
    const page = await visit('');
    await page.getByRole('link', { name: 'Need an operator 1' }).click();
    await page.getByRole('link', { name: markup }).click();
    await sees(page, `Stopped at branch ${branchId}`);
    assert.equal(await page.locator('.timeline .track').count(), 3);
    assert.equal(await page.locator('.timeline .bar.bad').count(), 1);
    assert.equal(await page.getByRole('cell', { name: markup, exact: true }).count(), 1);

    peer.answer = undefined;
    await confirm(page, 'Retry');
    await sees(page, 'It has ended.');
    assert.equal(await peer.status(xid), GlobalStatus.Rollbacked);
    await page.getByRole('link', { name: '← Transactions' }).click();
    await sees(page, /^Rolled back in 5 min1$/);
    assert.equal(await page.getByRole('img', { name: /Per second|From begin to end/ }).count(), 2);
  });

  it('resolves a branch and aborts a transaction, but only once that is confirmed', async () => {
    const { peer, xid } = await stoppedTransaction(coordinator.port, 'refund', own);
    const page = await visit(`#transaction?xid=${xid}`);
    await page.getByRole('button', { name: 'Resolve' }).click();
    await page.getByRole('button', { name: 'Cancel' }).click();
    assert.equal(await peer.status(xid), GlobalStatus.RollbackFailed);
    [peer.answer, peer.heard] = [undefined, []];
    await confirm(page, 'Resolve');
    await sees(page, `${xid} is now Rollbacked.`);
    assert.equal(peer.heard.length, 1);

    const open = await peer.begin();
    await page.goto(`${coordinator.url}#transaction?xid=${open}`);
    await confirm(page, 'Abort');
    await sees(page, `${open} is now TimeoutRollbacked.`);
  });

  it('shows a service’s providers, consumers and live rules, and calls it', async () => {
    const { registry } = coordinator;
    const provider = await startApp({ name: 'stock', registry });
    const audit = () => Promise.reject(new RangeError(markup));
    await provider.export(Stock, { reserve: async (sku, order) => `${sku} for ${order}`, audit }, { token: 'sesame' });
    await (await startApp({ name: 'checkout', registry })).reference(Stock);
    const centre = await own(new Registries(builtInRegistries, recordingLogger())).open(Url.parse(registry));
    const write = (name: string, text: string) => centre.write({ kind: 'config', group: 'dubbo', name }, text);
    await write('stock.tag-router', `tags: ${markup}`);

    const page = await visit('#services');
    await page.getByRole('link', { name: 'StockService' }).click();
    for (const text of [/^stock$/, /^checkout$/, /^broken$/, `tags: ${markup}`]) await sees(page, text);
    assert.doesNotMatch(await page.content(), /sesame/);

    const typed = '{"sku": "A-1", "order": 9007199254740993}';
    await page.getByLabel('Arguments').fill(typed);
    await write('com.shop.StockService::.condition-router', 'conditions:\n  - method = other => host = 127.0.0.1');
    await page.evaluate('dispatchEvent(new Event("refresh"))');
    await sees(page, 'in force');
    await page.getByRole('button', { name: 'Call' }).click();
    await sees(page, '"A-1 for 9007199254740993"');

    await page.getByLabel('Arguments').fill('["A-1", "many"]');
    await page.getByRole('button', { name: 'Call' }).click();
    await sees(page, 'It did not run');
    await page.getByLabel('Method').selectOption({ index: 1 });
    await page.getByRole('button', { name: 'Call' }).click();
    await sees(page, 'It threw');
  });

  it('shows pools and their slow statements, and resizes one', async function () {
    const pool = own((await needs(this, databases[2]!.create)).open({ max: 3 }));
    const { tx } = await startTx({ pools: { periodMs: 50, slowMs: 0 } });
    await tx.at(pool, { name: markup, resourceId: 'pooled' }).query(`SELECT 'sesame' AS "${markup}"`);
    const page = await visit('#pools');
    await sees(page, `SELECT ? AS "${markup}"`);
    await page.getByRole('button', { name: 'Resize' }).click();
    await page.getByLabel('Connections').fill('7');
    await page.keyboard.press('Enter');
    await sees(page, /^size 7$/);
    assert.equal(pool.options.max, 7);
  });

  it('draws a saga’s steps, lists dead letters and jobs, and acts on each', async () => {
    const { sagas, jobs, messages, delivered, mend } = await troubledWork((await startTx()).tx, db, markup);
    const page = await visit('#sagas?status=stuck');
    await page.getByRole('link', { name: 'trip' }).click();
    await sees(page, 'It waits for you.');
    assert.deepEqual(
      (await page.locator('.node').allInnerTexts()).map((text) => text.split('\n').join(' ')).slice(0, 4),
      [
        'flight succeeded ↩ undoing: unknown',
        'hotel succeeded ↩ compensated',
        'payment unknown',
        'tickets not reached',
      ],
    );
    assert.match(await page.locator('.columns').innerText(), /"customer": "4611686018427387904"/);
    mend();
    await confirm(page, 'Retry');
    await eventually(async () => assert.equal((await sagas.list())[0]!.status, 'compensated'));

    await page.getByRole('link', { name: 'Dead letters' }).click();
    await page.getByRole('row', { name: 'first' }).getByRole('link').click();
    await sees(page, '"first"');
    await confirm(page, 'Discard');
    await confirm(page, 'Retry all');
    await eventually(async () => assert.deepEqual([delivered, await messages.deadLetters.count()], [['second'], 0]));

    await page.getByRole('link', { name: 'Jobs' }).click();
    await confirm(page, 'Discard');
    await page.getByRole('link', { name: 'ledger' }).click();
    await confirm(page, 'Retry');
    await sees(page, /^succeeded$/);
    assert.deepEqual([(await jobs.list())[0]!.loaded, await jobs.rejected()], [3, []]);
  });

  it('does nothing for a page of another origin', async () => {
    const { peer } = await stoppedTransaction(coordinator.port, 'other', own);
    const xid = await peer.begin();
    const site = own(createServer((_request, response) => response.setHeader('connection', 'close').end('hello')));
    const port = await listen(site, { host: '127.0.0.1', port: 0, what: 'A site', setting: '' });
    const { page } = own(await browser.open(`http://127.0.0.1:${port}/`));
    const fetches = ([url, body]: string[]) =>
      Promise.allSettled([
        fetch(`${url}/abort`, { method: 'POST', body, mode: 'no-cors' }),
        fetch(`${url}/abort`, { method: 'POST', body, headers: { 'content-type': 'application/json' } }),
        fetch(url!),
      ]).then((all) => all.slice(1).map(({ status }) => status));
    const outcomes = await page.evaluate(fetches, [`${coordinator.url}api/v1/transactions`, JSON.stringify({ xid })]);
    assert.deepEqual([outcomes, await peer.status(xid)], [['rejected', 'rejected'], GlobalStatus.Begin]);
  });

  it('as `tandem console`, asks for its token, reaches the coordinator, and says when its server is gone', async () => {
    const flags = ['console', '--port', '0', '--registry', 'N/A', '--coordinator', coordinator.url];
    const env = { TANDEM_CONSOLE_TOKEN: 'open-sesame' };
    const child = own(launchScript('cli/main.ts', flags, { env, cwd: temporaryFolder('empty') }));
    const { page } = own(await browser.open((await child.printed(/console on (\S+)\n/))[1]!));
    await page.getByLabel('token').fill('wrong');
    await page.keyboard.press('Enter');
    await sees(page, 'That token is wrong.');
    await page.getByLabel('token').fill('open-sesame');
    await page.keyboard.press('Enter');
    await sees(page, `Coordinator ${coordinator.address}`);
    assert.deepEqual(await page.locator('nav a').allTextContents(), ['Transactions', 'Pools']);

    assert.equal(await child.stop('SIGTERM'), 0);
    await sees(page, 'What is below may be out of date.');
  });
});
