import assert from 'node:assert/strict';
import { createRequire } from 'node:module';
import { PrismaPg } from '@prisma/adapter-pg';
import { getPrismaClient } from '@prisma/client/runtime/client';
import { atFixture, onPostgres } from './harness.js';
import { checkCommit, shelves } from './shelves.js';

const inlineSchema = `
datasource db {
  provider = "postgresql"
}
model author {
  id    Int    @id @default(autoincrement())
  name  String @unique
  fame  Int    @default(0)
  books book[]
}
model book {
  id        Int     @id @default(autoincrement())
  title     String
  author_id Int?
  author    author? @relation(fields: [author_id], references: [id])
}`;

/** The class that `prisma generate` would write, made here so that the tests need not install that large tool. */
function prismaClient(): any {
  const require = createRequire(import.meta.url);
  const compiler = '@prisma/client/runtime/query_compiler_fast_bg.postgresql';
  const model = (scalars: string[], name: string, type: string) => ({
    dbName: null,
    fields: [
      ...scalars.map((each) => ({ name: each, kind: 'scalar' })),
      { name, kind: 'object', type, relationName: 'authorTobook' },
    ],
  });
  const models = {
    author: model(['id', 'name', 'fame'], 'books', 'book'),
    book: model(['id', 'title', 'author_id'], 'author', 'author'),
  };
  return getPrismaClient({
    inlineSchema,
    activeProvider: 'postgresql',
    previewFeatures: [],
    clientVersion: require('@prisma/client/package.json').version,
    engineVersion: '',
    runtimeDataModel: { models, enums: {}, types: {} },
    parameterizationSchema: { strings: [], graph: Buffer.alloc(12).toString('base64url') },
    compilerWasm: {
      importName: './query_compiler_fast_bg.js',
      getRuntime: async () => require(`${compiler}.js`),
      getQueryCompilerWasmModule: async () =>
        new WebAssembly.Module(Buffer.from(require(`${compiler}.wasm-base64.js`).wasm, 'base64')),
    },
  } as any);
}

describe('ORMs under AT on PostgreSQL', () => {
  const at = atFixture(onPostgres);

  it('Prisma rolls back, and commits', async () => {
    await at.given(...shelves(onPostgres));
    const prisma = new (prismaClient())({
      adapter: new PrismaPg(at.pool),
      transactionOptions: { maxWait: 60_000, timeout: 60_000 },
    });
    at.own(() => prisma.$disconnect());
    async function scenario() {
      await prisma.author.create({ data: { name: 'new', books: { create: [{ title: 'one' }, { title: 'two' }] } } });
      await prisma.$transaction(async (inside: any) => {
        const [old] = await inside.$queryRaw`SELECT id FROM author WHERE name = ${'old'} FOR UPDATE`;
        await inside.author.update({ where: { id: old.id }, data: { fame: { increment: 1 } } });
        const inner = inside.$transaction((nested: any) =>
          nested.book.deleteMany({ where: { title: 'one' } }).then(() => assert.fail('inner')),
        );
        await assert.rejects(inner, /inner/);
      });
      await prisma.$transaction([
        prisma.book.deleteMany({ where: { author: { name: 'old' } } }),
        prisma.author.upsert({ where: { name: 'new' }, create: { name: 'new' }, update: { fame: 5 } }),
      ]);
      const [last] = await prisma.author.findMany({
        include: { books: true },
        orderBy: { id: 'asc' },
        skip: 1,
        take: 1,
      });
      return last.books.length;
    }
    await at.undoes(scenario);
    await checkCommit(at, scenario);
  });

  it('keeps the writes of concurrent transactions apart, although Prisma batches by tick', async () => {
    await at.given(...shelves(onPostgres));
    const prisma = new (prismaClient())({ adapter: new PrismaPg(at.pool) });
    at.own(() => prisma.$disconnect());
    const [kept, undone] = [await at.tx.begin(), await at.tx.begin()];
    await Promise.all([
      undone.run(() => prisma.author.create({ data: { name: 'undone' } })),
      kept.run(() => prisma.author.create({ data: { name: 'kept' } })),
      prisma.author.create({ data: { name: 'outside' } }),
    ]);
    await Promise.all([kept.commit(), undone.rollback()]);
    const rows = await at.bare('SELECT name FROM author ORDER BY name');
    assert.deepEqual(
      rows.map(({ name }) => name),
      ['kept', 'old', 'outside'],
    );
  });
});
