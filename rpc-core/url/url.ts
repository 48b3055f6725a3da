import { TandemError } from '../errors.js';

export type Parameters = Readonly<Record<string, string>>;

export interface UrlParts {
  readonly protocol: string;
  readonly username?: string | undefined;
  readonly password?: string | undefined;
  /** An IPv6 literal comes without its brackets. */
  readonly host?: string;
  /** 0 when there is none. */
  readonly port?: number;
  /** Without the leading slash. */
  readonly path?: string;
  /** An undefined value leaves the key out. */
  readonly parameters?: Readonly<Record<string, string | undefined>>;
}

const shape = /^([a-z][a-z0-9+.-]*):\/\/(?:([^?]*)@(?=[^@/?]*(?:[/?]|$)))?([^/?]*)(?:\/([^?]*))?(?:\?(.*))?$/is;
const secretKey = /password|passwd|secret|access-?key|credential/i;

/** Whether a setting's value must stay out of logs, errors and registered URLs. */
export function isSecret(key: string): boolean {
  return secretKey.test(key);
}

/**
 * Dubbo's URL: how a provider, a consumer, a registry or a rule is written down. Immutable.
 * Unlike a web URL it escapes nothing. It is a wire format: read it once into typed options, never during a call.
 */
export class Url {
  readonly protocol: string;
  readonly username: string | undefined;
  readonly password: string | undefined;
  readonly host: string;
  readonly port: number;
  readonly path: string;
  readonly parameters: Parameters;

  constructor(parts: UrlParts) {
    this.protocol = parts.protocol;
    this.username = parts.username;
    this.password = parts.password;
    this.host = parts.host ?? '';
    this.port = parts.port ?? 0;
    this.path = parts.path ?? '';
    const parameters = Object.create(null) as Record<string, string>;
    for (const [key, value] of Object.entries(parts.parameters ?? {})) if (value !== undefined) parameters[key] = value;
    this.parameters = parameters;
  }

  /** In `zookeeper://a:2181,b:2181` the addresses after the first become `backup`, as Dubbo has it. */
  static parse(text: string): Url {
    const match = shape.exec(text.trim());
    if (!match) throw invalidUrl(text, 'expected protocol://host:port/path?key=value');
    const [, protocol = '', login, addresses = '', path, query = ''] = match;
    const [first = '', ...backups] = addresses.split(',');
    const address = parseAddress(first);
    if (!address) throw invalidUrl(text, 'expected host:port, with a port from 0 to 65535');
    const [username, password] = login === undefined ? [] : splitAt(login, ':');
    const pairs = query.split('&').filter((pair) => pair !== '');
    const parameters = Object.fromEntries(
      pairs.map((pair) => splitAt(pair, '=')).map(([key, value]) => [key, value ?? '']),
    );
    if (backups.length > 0) parameters.backup = [...backups, parameters.backup].filter(Boolean).join(',');
    return new Url({ protocol, username, password, ...address, path, parameters });
  }

  get address(): string {
    return formatAddress(this.host, this.port);
  }

  /** The Java interface, which `path` need not equal. */
  get interfaceName(): string {
    return this.parameters.interface ?? this.path;
  }

  /** A copy with these parts replaced. `parameters` are merged, and an undefined one is removed. */
  with(changes: Partial<UrlParts>): Url {
    return new Url({ ...this, ...changes, parameters: { ...this.parameters, ...changes.parameters } });
  }

  /** A parameter; with `method`, `<method>.<key>` comes first. An empty value counts as none. */
  get(key: string, method?: string): string | undefined {
    return (method !== undefined && this.parameters[`${method}.${key}`]) || this.parameters[key] || undefined;
  }

  /** @throws if the parameter is there but is no integer. */
  integer(key: string, fallback: number, method?: string): number {
    const text = this.get(key, method);
    if (text === undefined) return fallback;
    if (!/^[+-]?\d{1,15}$/.test(text)) throw this.#invalid(key, text, 'a whole number');
    return Number(text);
  }

  /** @throws if the parameter is there but is neither `true` nor `false`. */
  flag(key: string, fallback: boolean, method?: string): boolean {
    const text = this.get(key, method)?.toLowerCase();
    if (text === undefined) return fallback;
    if (text !== 'true' && text !== 'false') throw this.#invalid(key, text, 'true or false');
    return text === 'true';
  }

  /** The text that registries hold: sorted parameters, without the login and other secrets. Safe to log. */
  toString(): string {
    const query = Object.keys(this.parameters)
      .filter((key) => !isSecret(key))
      .sort()
      .map((key) => `${key}=${this.parameters[key]}`)
      .join('&');
    return `${this.protocol}://${this.address}${this.path && `/${this.path}`}${query && `?${query}`}`;
  }

  toJSON(): string {
    return this.toString();
  }

  #invalid(key: string, text: string, expected: string): TandemError {
    const owner = this.interfaceName || `${this.protocol}://${this.address}`;
    return new TandemError('CONFIG_INVALID', `${key} of ${owner} is ${JSON.stringify(text)}; it must be ${expected}.`);
  }
}

export function formatAddress(host: string, port: number): string {
  return `${host.includes(':') ? `[${host}]` : host}${port === 0 ? '' : `:${port}`}`;
}

/** Reads `host`, `host:port` or `[ipv6]:port`. Undefined if it is none of them. */
export function parseAddress(text: string): { host: string; port: number } | undefined {
  const match = /^(?:\[([^\]]+)\]|([^:\s]*))(?::(\d{1,5}))?$/.exec(text.trim());
  const port = Number(match?.[3] ?? 0);
  return match && port <= 65535 ? { host: match[1] ?? match[2] ?? '', port } : undefined;
}

function splitAt(text: string, separator: string): [string, string | undefined] {
  const at = text.indexOf(separator);
  return at < 0 ? [text, undefined] : [text.slice(0, at), text.slice(at + 1)];
}

function invalidUrl(text: string, reason: string): TandemError {
  const [scheme = ''] = /^\w+:\/\//.exec(text) ?? [];
  const rest = text.slice(scheme.length);
  // Where a `?` comes before an `@`, either side of it may be a secret.
  const withoutSecrets = scheme + (/\?.*@/s.test(rest) ? '…' : rest.replace(/^.*@|\?.*/gs, ''));
  return new TandemError('CONFIG_INVALID', `${JSON.stringify(withoutSecrets)} is not a URL: ${reason}.`);
}
