import { chromium, type BrowserContextOptions } from 'playwright-core';
import { program } from '../support/install.js';
import { shared } from '../support/processes.js';

const quiet = [
  '--disable-gpu',
  '--disable-quic',
  '--no-first-run',
  '--disable-background-networking',
  '--disable-component-update',
  '--disable-sync',
  // No name resolves, so neither a page nor the browser itself can leave this machine.
  '--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1, EXCLUDE localhost',
];

/** Headless Chromium: `const browser = await needs(this, sharedBrowser)`, then `own(await browser.open(url))`. */
export async function startBrowser() {
  const executablePath = await program('chromium', 'chromium');
  const signals = { handleSIGINT: false, handleSIGTERM: false };
  const browser = await chromium.launch({ executablePath, args: quiet, timeout: 180_000, ...signals });

  /** A page with cookies and storage of its own. It records its uncaught and logged errors, and what it requests. */
  async function open(url: string, options?: BrowserContextOptions) {
    const page = await browser.newPage(options);
    const errors: string[] = [];
    const requested: string[] = [];
    page.setDefaultTimeout(60_000);
    page.on('pageerror', (error) => errors.push(error.message));
    page.on('console', (message) => message.type() === 'error' && errors.push(message.text()));
    page.on('request', (request) => requested.push(request.url()));
    await page.goto(url);
    return { page, errors, requested, close: () => page.close() };
  }
  return { open, stop: () => browser.close() };
}

export const sharedBrowser = shared(startBrowser);
