import { fileURLToPath } from 'node:url';
import { TandemError } from '../../rpc-core/errors.js';
import { formatAddress } from '../../rpc-core/url/url.js';
import type { Settings } from '../settings.js';

type Text = Settings['store']['text'];

/**
 * The folder or URL of a store: the one given, or else the one that Seata's `store.*` keys describe.
 * @throws CONFIG_INVALID
 */
export function placeOf(given: string | undefined, text: Text): string | URL {
  const place = given ?? describedBy(text);
  if (place === '') throw invalid('The store is an empty string. Give a folder or a URL.');
  if (!place.includes('://')) return place;
  // The text may hold a password, so it is not repeated.
  if (!URL.canParse(place.replace(/^jdbc:/, ''))) throw invalid("The store's URL cannot be read. Escape its password.");
  const url = place.startsWith('jdbc:') ? fromJdbc(new URL(place.slice(5))) : new URL(place);
  if (url.protocol === 'file:') return fileURLToPath(url);

  const [user, password] = url.protocol.startsWith('redis')
    ? [text('store.redis.username'), text('store.redis.password')]
    : [text('store.db.user'), text('store.db.password')];
  url.username ||= encodeURIComponent(user ?? '');
  url.password ||= encodeURIComponent(password ?? '');
  return url;
}

function describedBy(text: Text): string {
  const mode = text('store.mode') ?? 'file';
  if (mode === 'file') return text('store.file.dir') ?? 'sessionStore';
  if (mode === 'db') {
    const url = text('store.db.url');
    if (!url?.includes('://')) throw invalid('With store.mode=db, store.db.url must be the URL of the database.');
    return url;
  }
  if (mode !== 'redis') throw invalid(`store.mode is ${JSON.stringify(mode)}. It must be file, db or redis.`);
  if ((text('store.redis.mode') ?? 'single') !== 'single')
    throw invalid('store.redis.mode must be single. Give an address that leads to the primary.');
  const host = text('store.redis.single.host') ?? text('store.redis.host') ?? '127.0.0.1';
  const port = text('store.redis.single.port') ?? text('store.redis.port') ?? '6379';
  return `redis://${formatAddress(host, 0)}:${port}/${text('store.redis.database') ?? 0}`;
}

/** Of a JDBC driver's parameters, only those that choose the login, the schema or TLS mean anything here. */
function fromJdbc(jdbc: URL): URL {
  const parameter = (name: string) => jdbc.searchParams.get(name) ?? '';
  const url = new URL(jdbc);
  url.search = '';
  url.username ||= encodeURIComponent(parameter('user'));
  url.password ||= encodeURIComponent(parameter('password'));
  if (parameter('currentSchema')) url.searchParams.set('options', `-c search_path=${parameter('currentSchema')}`);
  if (parameter('sslmode') || parameter('ssl') === 'true')
    url.searchParams.set('sslmode', parameter('sslmode') || 'verify-full');
  if (parameter('useSSL') === 'true' || /^(required|verify)/i.test(parameter('sslMode')))
    url.searchParams.set('ssl', '{}');
  return url;
}

function invalid(message: string): TandemError {
  return new TandemError('CONFIG_INVALID', message);
}
