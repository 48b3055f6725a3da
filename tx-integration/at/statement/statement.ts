import { messageOf } from '../../../rpc-core/errors.js';
import { splitStatements, tokenize, type Lexicon, type Token } from '../../sql/tokens.js';
import { notUnderstood, refusal, useAnotherMode } from '../refusals.js';
import { locksAt, readLockingRead, type LockingRead } from './locking-read.js';
import { StatementText } from './text.js';
import { readWrite, type Write } from './write.js';

export type Statement =
  /** Changes no row. `begin` is anything that MySQL answers by committing what is open. */
  | { readonly kind: 'harmless' | 'begin' | 'commit' | 'rollback' }
  | { readonly kind: 'savepoint' | 'release' | 'rollback-to'; readonly name: string }
  | LockingRead
  | Write;

/** Says what a statement does. @throws `AT_REFUSED` for whatever is not known to be safe. */
export function readStatement(sql: string, lexicon: Lexicon): Statement {
  let tokens: Token[];
  try {
    tokens = tokenize(sql, lexicon);
  } catch (error) {
    throw notUnderstood(messageOf(error));
  }
  const statements = splitStatements(tokens).map((each) => classify(new StatementText(sql, each), lexicon));
  if (statements.length === 1) return statements[0] as Statement;
  if (statements.every(({ kind }) => kind === 'harmless' || kind === 'begin')) {
    return statements.find(({ kind }) => kind === 'begin') ?? { kind: 'harmless' };
  }
  throw refusal('one query holds several statements', 'Send them one at a time');
}

const writing = ['INSERT', 'UPDATE', 'DELETE', 'REPLACE'];
const reading = ['SELECT', 'VALUES', 'TABLE', '('];
const harmless = ['SHOW', 'USE', 'LISTEN', 'UNLISTEN', 'FETCH', 'MOVE', 'CLOSE', 'DEALLOCATE', 'PRAGMA'];

function classify(text: StatementText, lexicon: Lexicon): Statement {
  checkNoWritingCte(text);
  const verbs = [...writing, ...reading, 'MERGE'];
  const isVerb = (position: number) => text.is(position - 1, ')') && verbs.includes(text.key(position));
  const start = text.is(0, 'WITH') ? text.find(1, isVerb) : 0;
  const verb = text.key(start);

  if (writing.includes(verb)) return readWrite(text, start);
  if (reading.includes(verb) || verb === 'DECLARE') return classifyRead(text, start);
  if (harmless.includes(verb)) return { kind: 'harmless' };
  if (verb === 'SET') return classifySet(text);
  if (['EXPLAIN', 'DESCRIBE', 'DESC'].includes(verb)) {
    const mentions = (keys: string[]) => text.some((position) => keys.includes(text.tokens[position]?.key ?? ''));
    if (!mentions(['ANALYZE', 'ANALYSE']) || !mentions([...writing, 'MERGE', 'CREATE', 'EXECUTE', 'INTO', 'REFRESH'])) {
      return { kind: 'harmless' };
    }
  }
  const control = classifyControl(text, lexicon);
  if (control) return control;
  if (!/^[A-Z]{1,20}$/.test(verb)) throw notUnderstood('it does not start with a keyword');
  throw refusal(`what ${verb} does cannot be undone`, useAnotherMode);
}

function writesInside(text: StatementText, position: number): boolean {
  if (!text.is(position - 1, '(') && !text.is(position - 1, ')')) return false;
  const verb = text.key(position);
  if (verb === 'UPDATE') return ['word', 'name'].includes(text.tokens[position + 1]?.kind ?? '');
  return verb === 'DELETE'
    ? text.is(position + 1, 'FROM')
    : ['INSERT', 'MERGE'].includes(verb) && text.is(position + 1, 'INTO');
}

/** The statement's own verb follows a bracket too, but stands outside all of them. */
function checkNoWritingCte(text: StatementText): void {
  for (let at = 0; at < text.length; at = text.next(at)) {
    if (text.some((position) => writesInside(text, position), at + 1, text.next(at))) {
      throw refusal('a WITH clause writes', 'Send each write as a statement of its own');
    }
  }
}

function classifyRead(text: StatementText, start: number): Statement {
  if (text.some((position) => text.is(position, 'INTO') && !text.is(position + 1, '@'))) {
    throw refusal('SELECT … INTO makes a table or a file', useAnotherMode);
  }
  if (text.is(0, 'DECLARE') && text.findKey(0, ['CURSOR']) === text.length)
    throw notUnderstood('DECLARE without CURSOR');
  return text.some((position) => locksAt(text, position)) ? readLockingRead(text, start) : { kind: 'harmless' };
}

function classifySet(text: StatementText): Statement {
  if (['STATEMENT', 'PASSWORD', 'DEFAULT'].includes(text.key(1))) {
    throw refusal(`what SET ${text.key(1)} does cannot be undone`, useAnotherMode);
  }
  return { kind: /autocommit/i.test(text.slice(0)) ? 'begin' : 'harmless' };
}

function classifyControl(text: StatementText, lexicon: Lexicon): Statement | undefined {
  const verb = text.key(0);
  const name = () => {
    const last = text.length - 1;
    // Only PostgreSQL tells names apart by case, and only quoted ones.
    return text.tokens[last]?.kind === 'name' && lexicon.extendedStrings
      ? text.name(last)
      : text.name(last).toLowerCase();
  };
  const onlyWords = (words: string) => !text.some((position) => !words.split(' ').includes(text.key(position)), 1);
  const modes = 'ISOLATION LEVEL SERIALIZABLE REPEATABLE READ COMMITTED UNCOMMITTED WRITE ONLY NOT DEFERRABLE ,';
  const ending = 'WORK TRANSACTION AND NO CHAIN RELEASE';

  if (verb === 'BEGIN' || text.is(0, 'START', 'TRANSACTION')) {
    const known = onlyWords(`WORK TRANSACTION DEFERRED IMMEDIATE EXCLUSIVE WITH CONSISTENT SNAPSHOT ${modes}`);
    return known ? { kind: 'begin' } : undefined;
  }
  if (verb === 'SAVEPOINT') return { kind: 'savepoint', name: name() };
  if (verb === 'RELEASE') return { kind: 'release', name: name() };
  if (verb === 'ROLLBACK' && text.findKey(1, ['TO']) < text.length) return { kind: 'rollback-to', name: name() };
  if ((verb === 'ROLLBACK' || verb === 'ABORT') && onlyWords(ending)) return { kind: 'rollback' };
  if ((verb === 'COMMIT' || verb === 'END') && onlyWords(ending)) return { kind: 'commit' };
  return undefined;
}
