// A sample stands for data that users already have, so it is never written again. A new version gets a new sample.
import assert from 'node:assert/strict';
import { cpSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { projectRoot, temporaryFolder } from '../support/processes.js';

export const samplePath = (name: string) => join(projectRoot, 'test/formats/samples', name);
export const sample = (name: string) => readFileSync(samplePath(name), 'utf8');

/** For a reader that also writes. */
export function copyOfSample(folder: string): string {
  const copy = temporaryFolder('sample');
  cpSync(samplePath(folder), copy, { recursive: true });
  return copy;
}

/** The text with the 1 that follows `mark` made a 2. */
export function inVersion2(text: string, mark: string): string {
  assert.ok(text.includes(`${mark}1`), `the sample lacks ${mark}1`);
  return text.replaceAll(`${mark}1`, `${mark}2`);
}

export const refusedAsVersion2 = { code: 'FORMAT_UNKNOWN', message: /is in version 2 of its format.* reads version 1/ };

/** One of each kind of value that stored JSON notes a type for. */
export const everyKind = {
  text: 'ok🙂"\\\0',
  plain: [1.5, true, null],
  nothing: undefined,
  long: 9007199254740993n,
  numbers: [-0, NaN, -Infinity],
  date: new Date('1962-05-01T00:00:00Z'),
  bytes: Buffer.from([0, 255]),
  set: new Set([1n]),
  map: new Map([[2, { at: new Date(5) }]]),
};
