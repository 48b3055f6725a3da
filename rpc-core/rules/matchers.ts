import { BlockList, isIP, isIPv4 } from 'node:net';
import { parseAddress, type Url } from '../url/url.js';
import { invalidRule, type Section } from './document.js';

export type Matcher<T> = (subject: T) => boolean;
export type Address = Pick<Url, 'host' | 'port'>;

export const anyHost = '0.0.0.0';

/** As in Dubbo, only the last `*` of a pattern is special. */
export function matchesGlob(pattern: string, text: string): boolean {
  const star = pattern.lastIndexOf('*');
  if (star < 0) return text === pattern;
  return text.startsWith(pattern.slice(0, star)) && text.endsWith(pattern.slice(star + 1));
}

/** One of `exact`, `prefix`, `regex`, `wildcard`, `empty` and `noempty`. */
export function textMatcher(match: Section): Matcher<string | undefined> {
  const [exact, prefix, regex, wildcard] = ['exact', 'prefix', 'regex', 'wildcard'].map((key) => match.text(key));
  if (exact !== undefined) return (text) => text === exact;
  if (prefix !== undefined) return (text) => text?.startsWith(prefix) ?? false;
  if (regex !== undefined) {
    const whole = new RegExp(`^(?:${regex})$`);
    return (text) => text !== undefined && whole.test(text);
  }
  if (wildcard !== undefined) return (text) => text !== undefined && (wildcard === '*' || text === wildcard);
  if (match.text('empty') !== undefined) return (text) => !text;
  if (match.text('noempty') !== undefined) return (text) => Boolean(text);
  throw match.invalid('exact', 'is missing, and so are prefix, regex, wildcard, empty and noempty');
}

/** A list of `{key, value}`, all of which must hold for a URL's parameters. */
export function parametersMatcher(matches: readonly Section[]): Matcher<Url> {
  const all = matches.map((match) => ({
    key: match.require('key').text('key')!,
    holds: textMatcher(match.require('value').section('value')!),
  }));
  return (url) => all.every(({ key, holds }) => holds(url.parameters[key]));
}

/** A host or a pattern of hosts, with or without a port: `10.0.0.1:20880`, `10.0.*.*`, `10.0.0.1-9`, `10.0.0.0/24`. */
export function addressMatcher(pattern: string): Matcher<Address> {
  if (pattern.includes('/')) return subnetMatcher(pattern);
  const address = isIP(pattern) ? { host: pattern, port: 0 } : parseAddress(pattern.replace(/:\*$/, ''));
  if (address === undefined) throw invalidRule(`${JSON.stringify(pattern)} is not an address`);
  const isHost = hostMatcher(address.host);
  return ({ host, port }) => (address.port === 0 || address.port === port) && isHost(host);
}

function hostMatcher(pattern: string): Matcher<string> {
  if (pattern === anyHost || pattern === '*' || pattern === '*.*.*.*') return () => true;
  if (!/^(\*|\d+(-\d+)?)(\.(\*|\d+(-\d+)?)){3}$/.test(pattern)) return (host) => host === pattern;
  const ranges = pattern.split('.').map((part) => (part === '*' ? [0, 255] : part.split('-').map(Number)));
  const isWithin = (part: string, index: number) => +part >= ranges[index]![0]! && +part <= ranges[index]!.at(-1)!;
  return (host) => isIPv4(host) && host.split('.').every(isWithin);
}

function subnetMatcher(pattern: string): Matcher<Address> {
  const [, network = '', bits] = /^(.*)\/(\d{1,3})$/.exec(pattern) ?? [];
  if (!isIP(network)) throw invalidRule(`${JSON.stringify(pattern)} is not a subnet, such as 10.0.0.0/24`);
  const familyOf = (host: string) => (isIPv4(host) ? 'ipv4' : 'ipv6');
  const subnet = new BlockList();
  subnet.addSubnet(network, Number(bits), familyOf(network));
  return ({ host }) => isIP(host) !== 0 && subnet.check(host, familyOf(host));
}
