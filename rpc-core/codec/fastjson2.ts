import type { ByteWriter } from './byte-writer.js';
import { JsonbSink } from './jsonb/sink.js';
import { JsonbSource } from './jsonb/source.js';
import { limits } from './limits.js';
import { MessageReader, MessageWriter } from './message.js';
import { ValueError, type Serialization } from './serialization.js';

/**
 * Never chosen or offered. A Dubbo 3.2 provider sends its errors, events and callbacks in it, whatever the call's
 * serialization, and takes a callback's answer in no other. Each value is an int32 length and then JSONB.
 */
export const fastjson2: Serialization = {
  name: 'fastjson2',
  id: 23,
  writer: (out) => ({
    write: (type, value) => withLength(out, (writer) => writer.write(type, value)),
    writeException: (thrown, declared) => withLength(out, (writer) => writer.writeException(thrown, declared)),
  }),
  reader: (bytes, start, end) => new MessageReader(new JsonbSource(bytes, start, end), end - start),
};

function withLength(out: ByteWriter, write: (writer: MessageWriter) => void): void {
  const start = out.length;
  out.length = out.reserve(4).writeInt32BE(0, start);
  write(new TreeWriter(new JsonbSink(out)));
  out.buffer.writeInt32BE(out.length - start - 4, start);
}

class TreeWriter extends MessageWriter {
  protected override tooDeep(): ValueError {
    return new ValueError(`it is nested more than ${limits.depth} deep, or is a cycle, which is not sent in fastjson2`);
  }
}
