import { deadLetter, deadLetters } from './dead-letters.js';
import { job, jobs } from './jobs.js';
import { pools } from './pools.js';
import { saga, sagas } from './sagas.js';
import { service } from './service.js';
import { services } from './services.js';
import { transaction } from './transaction.js';
import { transactions } from './transactions.js';

/**
 * A view is `{ name, title, needs, show(input), icon?, everyMs? }`. It is offered if the server has the route that it
 * `needs`, and is in the menu if it has an icon. `show` reads and gives elements, and is called again and again.
 */
export const views = [
  transactions,
  transaction,
  services,
  service,
  pools,
  sagas,
  saga,
  deadLetters,
  deadLetter,
  jobs,
  job,
];
