import { TransactionError } from '../errors.js';
import { splitStatements, tokenize, type Lexicon, type Token } from '../sql/tokens.js';

/** `plain` cannot write, and so needs no branch of its own. `work` is anything else. */
export type StatementKind = 'begin' | 'begin read-only' | 'commit' | 'rollback' | 'plain' | 'work';

/** What may stand before a bracket without being a function of the user's, which could write. */
const harmlessBeforeBracket = new Set([
  ...['SELECT', 'FROM', 'JOIN', 'WHERE', 'ON', 'USING', 'IN', 'AND', 'OR', 'NOT', 'EXISTS', 'ANY', 'ALL', 'AS'],
  ...['COUNT', 'SUM', 'MIN', 'MAX', 'AVG', 'COALESCE', 'CAST', 'LOWER', 'UPPER', 'NOW', 'OVER', 'DISTINCT'],
]);

/** @throws `XA_REFUSED` for what would end the branch's transaction behind its back. */
export function kindOf(sql: string, lexicon: Lexicon): StatementKind {
  const kinds = splitStatements(tokenize(sql, lexicon)).map(kindOfOne);
  if (kinds.length === 1) return kinds[0]!;
  if (kinds.every((kind) => kind === 'plain')) return 'plain';
  if (kinds.every((kind) => kind === 'plain' || kind === 'work')) return 'work';
  throw refused('it begins or ends a transaction among other statements', 'Send them one at a time');
}

function kindOfOne(tokens: readonly Token[]): StatementKind {
  const keys = tokens.map(({ key }) => key);
  const [verb, second] = keys;
  const says = (first: string, next: string) => keys.some((key, at) => key === first && keys[at + 1] === next);
  if (verb === 'XA' || (verb === 'PREPARE' && second === 'TRANSACTION') || second === 'PREPARED') {
    throw refused('it does two-phase commit by itself', 'Leave that to tx.xa');
  }
  if (verb === 'SET' && keys.includes('AUTOCOMMIT')) throw refused('it sets autocommit', 'Use BEGIN and COMMIT');
  if ((verb === 'BEGIN' && second !== 'NOT') || (verb === 'START' && second === 'TRANSACTION')) {
    return says('READ', 'ONLY') ? 'begin read-only' : 'begin';
  }
  if (['COMMIT', 'END', 'ROLLBACK', 'ABORT'].includes(verb!) && !keys.includes('TO')) {
    if (says('AND', 'CHAIN')) throw refused('it chains transactions', 'Send BEGIN for the next one');
    return verb === 'COMMIT' || verb === 'END' ? 'commit' : 'rollback';
  }
  if (verb === 'SET') return second === 'STATEMENT' || mayWrite(tokens) ? 'work' : 'plain';
  if (verb === 'SELECT') return keys.includes('INTO') || keys.includes('FOR') || mayWrite(tokens) ? 'work' : 'plain';
  return verb === 'SHOW' || verb === 'USE' ? 'plain' : 'work';
}

function mayWrite(tokens: readonly Token[]): boolean {
  return tokens.some(({ kind, key }, at) => {
    if (kind === 'hidden') return true;
    const called = tokens[at + 1]?.key === '(' && (kind === 'word' || kind === 'name');
    return called && (!harmlessBeforeBracket.has(key) || tokens[at - 1]?.key === '.');
  });
}

export function refused(reason: string, remedy: string): TransactionError {
  return new TransactionError('XA_REFUSED', `This statement cannot be part of an XA branch: ${reason}. ${remedy}.`);
}
