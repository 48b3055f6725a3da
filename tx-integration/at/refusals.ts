import { TransactionError } from '../errors.js';

/** A statement that could not be undone exactly. Messages never quote the SQL, whose values may be secret. */
export function refusal(reason: string, wayOut: string): TransactionError {
  return new TransactionError('AT_REFUSED', `Refused inside a global transaction: ${reason}. ${wayOut}.`);
}

export function isRefusal(error: unknown): boolean {
  return error instanceof TransactionError && error.code === 'AT_REFUSED';
}

export const useAnotherMode = 'Run it outside the global transaction, or use TCC or XA';

export function notUnderstood(detail: string): TransactionError {
  return refusal(`the SQL is not understood (${detail})`, 'Write it as a plain INSERT, UPDATE or DELETE of one table');
}

export function keyChanged(table: { name: string }): TransactionError {
  return refusal(`the statement changes a primary key of ${table.name}`, 'Delete the row and insert a new one');
}

export function cascades(table: { name: string }, foreignKey: string): TransactionError {
  return refusal(
    `the change to ${table.name} would cascade through ${foreignKey} to other rows`,
    'Delete or update the dependent rows first, in statements of their own',
  );
}

export function unsteady(table: { name: string }): TransactionError {
  return refusal(
    `the rows that the statement writes in ${table.name} could not be pinned down`,
    'Name the rows by their primary keys, given as plain values',
  );
}
