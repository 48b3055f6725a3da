import { createHash } from 'node:crypto';
import type { Exchange } from '../http/exchange.js';
import { pageScript } from './page-script.js';

const style = `
:root { color-scheme: light dark; font: 16px/1.5 system-ui, sans-serif; }
body { max-width: 60rem; margin: 2rem auto; padding: 0 1rem; }
header form { display: flex; gap: .5rem; align-items: end; }
section > details { border: 1px solid #8886; border-radius: 6px; margin: .5rem 0; padding: .5rem 1rem; }
summary { cursor: pointer; overflow-wrap: anywhere; }
label { display: block; flex: 1; margin-top: .5rem; }
input, select, textarea { display: block; box-sizing: border-box; width: 100%; padding: .3rem; }
input, select, textarea, pre, section > details > summary { font-family: ui-monospace, monospace; }
button { margin-top: .5rem; padding: .3rem 1rem; font: inherit; }
pre, p { white-space: pre-wrap; overflow-wrap: anywhere; }
`;

const html = `<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>API</title>
<link rel="icon" href="data:,">
<style>${style}</style>
<header>
  <h1>API</h1>
  <form><label>Bearer token <input id="token" type="password" autocomplete="off"></label><button>Load</button></form>
  <p role="alert"></p>
</header>
<main></main>
<script type="module">${pageScript}</script>
</html>`;

/** The interactive manual. It loads nothing but `openapi.json`, and runs no script but its own. */
export function docsPage(exchange: Exchange): void {
  const hash = (text: string) => `'sha256-${createHash('sha256').update(text).digest('base64')}'`;
  const allowed = `script-src ${hash(pageScript)}; style-src ${hash(style)}; connect-src 'self'; img-src data:`;
  const policy = `default-src 'none'; ${allowed}; form-action 'none'; frame-ancestors 'none'; base-uri 'none'`;
  exchange.send(200, 'text/html; charset=utf-8', html, { 'content-security-policy': policy });
}
