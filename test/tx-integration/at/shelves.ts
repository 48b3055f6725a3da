import assert from 'node:assert/strict';
import { generatedKey, type atFixture, type Backend } from './harness.js';

/**
 * What each ORM does in its own way. It adds the author "new" with the books "one" and "two". In a transaction of its
 * own it locks "old", raises their fame, deletes "one" under a savepoint that it rolls back, and deletes "stale". It
 * upserts "new" to a fame of 5, and gives the number of books on a page that joins both tables.
 */
export type Scenario = () => Promise<number>;

export const shelves = (backend: Backend) => [
  `CREATE TABLE author (id ${generatedKey(backend)}, name VARCHAR(20) NOT NULL UNIQUE, fame INT NOT NULL DEFAULT 0)`,
  `CREATE TABLE book (id ${generatedKey(backend)}, title VARCHAR(20) NOT NULL, author_id INT,
    FOREIGN KEY (author_id) REFERENCES author (id) ON DELETE SET NULL ON UPDATE CASCADE)`,
  "INSERT INTO author (name) VALUES ('old')",
  "INSERT INTO book (title, author_id) VALUES ('stale', 1)",
];

export async function checkCommit(at: ReturnType<typeof atFixture>, scenario: Scenario) {
  assert.equal(await at.tx.run(scenario), 2);
  const rows = await at.bare(
    'SELECT name, fame, title FROM author a LEFT JOIN book ON author_id = a.id ORDER BY name, title',
  );
  assert.deepEqual(rows.map(Object.values), [
    ['new', 5, 'one'],
    ['new', 5, 'two'],
    ['old', 1, null],
  ]);
}
