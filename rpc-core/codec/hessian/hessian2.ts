import { MessageReader, MessageWriter } from '../message.js';
import { Recent } from '../recent.js';
import type { Serialization } from '../serialization.js';
import { HessianSink } from './sink.js';
import { HessianSource, type KnownClass } from './source.js';

const recent = new Recent<KnownClass>();

/** Hessian 2 as Dubbo's hessian-lite speaks it. The bytes suit Dubbo 2.7, 3.2 and 3.3 alike. */
export const hessian2: Serialization = {
  name: 'hessian2',
  id: 2,
  writer: (out) => new MessageWriter(new HessianSink(out)),
  reader: (bytes, start, end) => new MessageReader(new HessianSource(bytes, start, end, recent), end - start),
};
