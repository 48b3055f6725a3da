import { jobTables } from './jobs/tables.js';
import { messageTables } from './messages/tables.js';
import { sagaTables } from './saga/tables.js';
import { clientTables, type TableDefinition } from './sql/tables.js';

/** What `tx.migrate` creates and `tandem schema` prints. */
export const allTables: readonly TableDefinition[] = [...clientTables, ...sagaTables, ...messageTables, ...jobTables];
