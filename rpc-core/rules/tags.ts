import type { Endpoint } from '../call/protocol.js';
import { isTrue } from '../cluster/zones.js';
import { oncePer } from '../once-per.js';
import type { Url } from '../url/url.js';
import { parseYaml, Section } from './document.js';
import { addressMatcher, parametersMatcher, type Matcher } from './matchers.js';
import { nobody, type Route, type RouteContext } from './route.js';

/** A group of providers that a rule gives a tag. */
export interface Tag {
  readonly name: string;
  readonly includes: Matcher<Url>;
  /** A group that names its addresses exists even while none of them is listed. */
  readonly byAddress: boolean;
  /** True fails a call whose group is empty. */
  readonly force: boolean;
}

/** The text of a `.tag-router` key. */
export function parseTags(text: string): Tag[] {
  const rule = new Section(parseYaml(text)).require('tags');
  const force = rule.flag('force', false);
  const tags = rule.sections('tags').map((tag): Tag => {
    const name = tag.require('name').text('name')!;
    const addresses = tag.texts('addresses').map(addressMatcher);
    const match = rule.text('configVersion')?.startsWith('v3') ? tag.sections('match') : [];
    const byAddress = addresses.length > 0;
    const byMatch = !byAddress && match.length > 0;
    const includes = byMatch ? parametersMatcher(match) : (url: Url) => addresses.some((matches) => matches(url));
    return { name, includes, byAddress, force };
  });
  return rule.flag('enabled', true) ? tags : [];
}

interface Groups {
  readonly byRule: ReadonlyMap<string, { readonly providers: readonly Endpoint[]; readonly force: boolean }>;
  readonly byOwnTag: ReadonlyMap<string, readonly Endpoint[]>;
  readonly untagged: readonly Endpoint[];
}

/** Sends a tagged call to the providers with its tag, or else to those with none. An untagged call gets only those. */
export function tagRoute(tags: readonly Tag[], { consumer, listedAs }: RouteContext): Route {
  const ownTag = consumer.get('dubbo.tag');
  const ownForce = consumer.flag('dubbo.force.tag', false);
  const groupsIn = oncePer((providers: readonly Endpoint[]) => group(providers, tags, listedAs));
  return (providers, { attachments }) => {
    const groups = groupsIn(providers);
    const attached = attachments['dubbo.tag'];
    const tag = typeof attached === 'string' && attached !== '' ? attached : ownTag;
    if (tag === undefined) return groups.untagged;
    const forced = isTrue(attachments['dubbo.force.tag'] ?? ownForce);
    const ruled = forced || !tag.includes('|') ? groups.byRule.get(tag) : nearest(groups.byRule, tag);
    if (ruled !== undefined && (ruled.force || ruled.providers.length > 0)) return ruled.providers;
    return (ruled === undefined ? groups.byOwnTag.get(tag) : undefined) ?? (forced ? nobody : groups.untagged);
  };
}

/** For `a|b|c`, the group of `a|b|c`, `a|b` or `a`. */
function nearest<T>(groups: ReadonlyMap<string, T>, tag: string): T | undefined {
  for (let end = tag.length; end > 0; end = tag.lastIndexOf('|', end - 1)) {
    const found = groups.get(tag.slice(0, end));
    if (found !== undefined) return found;
  }
  return undefined;
}

function group(all: readonly Endpoint[], tags: readonly Tag[], listedAs: RouteContext['listedAs']): Groups {
  const byRule = new Map<string, { providers: Endpoint[]; force: boolean }>();
  for (const { name, includes, byAddress, force } of tags) {
    const earlier = new Set(byRule.get(name)?.providers);
    const providers = all.filter((provider) => earlier.has(provider) || includes(listedAs(provider)));
    if (byAddress || providers.length > 0) byRule.set(name, { providers, force });
  }
  const ruled = new Set([...byRule.values()].flatMap(({ providers }) => providers));
  const byOwnTag = new Map<string, Endpoint[]>();
  const untagged: Endpoint[] = [];
  for (const provider of all) {
    const tag = listedAs(provider).get('dubbo.tag');
    if (tag !== undefined && !byOwnTag.get(tag)?.push(provider)) byOwnTag.set(tag, [provider]);
    if (tag === undefined && !ruled.has(provider)) untagged.push(provider);
  }
  return { byRule, byOwnTag, untagged: untagged.length === all.length ? all : untagged };
}
