import { readFile } from 'node:fs/promises';
import { resolve } from 'node:path';
import { messageOf } from '../../errors.js';
import { invalidConfig, invalidEntry, type Entry } from '../entry.js';
import { LayeredProperties } from '../properties.js';
import { parseParts, type Part } from './documents.js';
import { activeProfiles, conditionOf, holds } from './profiles.js';
import { decodeText } from './text.js';

/** Each strongest first, as in Spring Boot. */
const stems = ['application', 'bootstrap'];
const folders = ['config/', ''];
const extensions = ['properties', 'yml', 'yaml'];

/** The `application` and `bootstrap` files, for the profiles that they or the other layers choose. */
export async function readApplicationFiles(
  directory: string,
  above: readonly Entry[],
  below: readonly Entry[],
): Promise<Entry[]> {
  const readStems = async (names: readonly string[]) => {
    const files = names.flatMap((stem) => folders.flatMap((at) => extensions.map((end) => `${at}${stem}.${end}`)));
    return (await Promise.all(files.map((file) => readParts(directory, file)))).flatMap((parts) => parts ?? []);
  };
  const plain = await Promise.all(stems.map((stem) => readStems([stem])));
  const unconditional = plain.flat().filter((part) => !conditionOf(part));
  const profiles = activeProfiles(new LayeredProperties([...above, ...unconditional.flat(), ...below]));

  const parts: Part[] = [];
  for (const [index, stem] of stems.entries()) {
    parts.push(...(await readStems(profiles.map((profile) => `${stem}-${profile}`).reverse())), ...plain[index]!);
  }
  const applies = (condition: Entry | undefined) => !condition || holds(condition, profiles);
  return parts.filter((part) => applies(conditionOf(part))).flat();
}

/** `dubbo.properties`, or the file that `dubbo.properties.file` names. */
export async function readDubboProperties(directory: string, above: LayeredProperties): Promise<Entry[]> {
  const named = above.find('dubbo.properties.file');
  const file = named ? above.valueOf(named) : 'dubbo.properties';
  const parts = await readParts(directory, file);
  if (named && !parts) throw invalidEntry(named, `names ${resolve(directory, file)}, which does not exist.`);
  return parts?.flat() ?? [];
}

/** A file's parts, strongest first; undefined if there is no such file. */
async function readParts(directory: string, file: string): Promise<Part[] | undefined> {
  const bytes = await readFile(resolve(directory, file)).catch((error: NodeJS.ErrnoException) => {
    if (error.code === 'ENOENT' || error.code === 'ENOTDIR') return undefined;
    throw invalidConfig(`${file} cannot be read: ${messageOf(error)}.`);
  });
  return bytes && parseParts(decodeText(bytes), file).reverse();
}
