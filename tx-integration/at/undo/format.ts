import { deflateRawSync, inflateRawSync } from 'node:zlib';
import { messageOf } from '../../../rpc-core/errors.js';
import { unknownFormat } from '../../../rpc-core/unknown-format.js';
import { TransactionError } from '../../errors.js';
import { sameRow, type Change, type Row, type TableChanges } from '../table.js';

/** The `context` and `rollback_info` of a row of `undo_log`. */
export interface UndoRecord {
  readonly context: string;
  readonly body: Buffer;
}

/** One statement's changes, with the columns that its table had then. */
export interface RecordedChanges {
  readonly schema: string;
  readonly name: string;
  readonly columns: readonly (readonly [name: string, type: string])[];
  readonly changes: readonly Change[];
}

const plain = 'serializer=tandem&version=1';
const deflated = `${plain}&compressorType=DEFLATER`;
const deflateAbove = 4096;

/** Version 1 is the JSON of a list of `RecordedChanges`, oldest first. */
export function encodeUndo(written: readonly TableChanges[]): UndoRecord {
  const recorded = written.map(({ table: { schema, name, columns }, changes }): RecordedChanges => ({
    schema,
    name,
    columns: columns.map((column) => [column.name, column.type]),
    changes: changes.filter(({ before, after }) => !sameRow(before, after)),
  }));
  const body = Buffer.from(JSON.stringify(recorded.filter(({ changes }) => changes.length > 0)));
  return body.length > deflateAbove
    ? { context: deflated, body: deflateRawSync(body, { level: 1 }) }
    : { context: plain, body };
}

export function decodeUndo({ context, body }: UndoRecord): readonly RecordedChanges[] {
  try {
    const version = /^serializer=tandem&version=(\d+)/.exec(context)?.[1];
    if (version !== undefined && version !== '1') throw unknownFormat('it', version, 1);
    if (context !== plain && context !== deflated) throw new Error(`its format is ${JSON.stringify(context)}`);
    const recorded: unknown = JSON.parse((context === plain ? body : inflateRawSync(body)).toString());
    if (!Array.isArray(recorded) || !recorded.every(isRecorded)) throw new Error('it is damaged');
    return recorded;
  } catch (cause) {
    throw unreadable(cause);
  }
}

export function unreadable(cause: unknown): TransactionError {
  const reason = messageOf(cause).replace(/\.$/, '');
  const message = `This process cannot read an undo record: ${reason}. Start the service that wrote it.`;
  return new TransactionError('AT_UNDO_UNREADABLE', message, { cause });
}

function isRecorded(value: unknown): value is RecordedChanges {
  const { schema, name, columns, changes } = value as RecordedChanges;
  const isRow = (row: Row | null) =>
    row === null || (row.length === columns.length && row.every((cell) => cell === null || typeof cell === 'string'));
  return (
    [schema, name, ...columns.flat()].every((text) => typeof text === 'string') &&
    changes.every(({ before, after }) => isRow(before) && isRow(after) && (before ?? after) !== null)
  );
}
