import { Packr } from 'msgpackr/index-no-eval';
import { MessageReader, MessageWriter } from '../message.js';
import { Recent } from '../recent.js';
import type { Serialization } from '../serialization.js';
import type { Definition } from '../wire.js';
import { MsgpackSink } from './sink.js';
import { MsgpackSource } from './source.js';

// This build compiles no code, and shares no extensions with an application's own use of msgpackr.
const packr = new Packr({ useRecords: false });
const recent = new Recent<Definition>();

/** What two Tandem processes speak. Dubbo leaves its id unassigned. */
export const msgpackr: Serialization = {
  name: 'msgpackr',
  id: 30,
  writer: (out) => new MessageWriter(new MsgpackSink(out, packr)),
  reader: (bytes, start, end) => new MessageReader(new MsgpackSource(bytes, start, end, packr, recent), end - start),
};
