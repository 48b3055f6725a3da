import type { Entry } from './entry.js';
import type { CodeSettings } from './options.js';
import { LayeredProperties } from './properties.js';
import { codeEntries } from './sources/code.js';
import { readApplicationFiles, readDubboProperties } from './sources/files.js';
import { argumentEntries, environmentEntries } from './sources/process.js';
import { impliedBySpring } from './sources/spring.js';

/** Where settings come from. Each list is strongest first. */
export interface Layers {
  /** Arguments, then the environment. */
  readonly process: readonly Entry[];
  /** The application's entry, then the global one. */
  readonly centre: readonly Entry[];
  readonly centreAboveCode: boolean;
  readonly files: readonly Entry[];
  readonly code: readonly Entry[];
  readonly dubboProperties: readonly Entry[];
}

/** Every layer that this machine holds, as one set of keys: for a program that is no application, as the coordinator. */
export async function loadProperties(code: CodeSettings = {}): Promise<LayeredProperties> {
  return stack(await readLocalLayers(code));
}

export async function readLocalLayers(settings: CodeSettings): Promise<Layers> {
  const { argv = process.argv.slice(2), env = process.env, directory = process.cwd() } = settings.sources ?? {};
  const fromProcess = [...argumentEntries(argv), ...environmentEntries(env)];
  const code = codeEntries(settings);
  const dubboProperties = await readDubboProperties(directory, new LayeredProperties([...fromProcess, ...code]));
  const files = await readApplicationFiles(directory, fromProcess, [...code, ...dubboProperties]);
  return { process: fromProcess, centre: [], centreAboveCode: true, files, code, dubboProperties };
}

/** Puts the layers in order. `options` are one service's or reference's, and count as code. */
export function stack(layers: Layers, options: readonly Entry[] = []): LayeredProperties {
  const own = [...layers.files, ...options, ...layers.code];
  const middle = layers.centreAboveCode ? [...layers.centre, ...own] : [...own, ...layers.centre];
  const written = new LayeredProperties([...layers.process, ...middle, ...layers.dubboProperties]);
  const implied = impliedBySpring(written);
  return implied.length === 0 ? written : new LayeredProperties([...written.entries, ...implied]);
}
