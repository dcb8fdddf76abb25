import { expect } from 'chai';
import { Database } from '../../src/store/database.js';
import { migrate, NewerDatabaseError } from '../../src/store/migrations.js';
import { freshDatabaseLocation } from '../support/database.js';
import { rejection } from '../support/rejection.js';

const create = {
  name: 'create',
  up: (sql) =>
    sql.schema.createTable('things', (table) => {
      table.text('name').primary();
      table.bigInteger('size');
      table.boolean('active');
      table.text('parent').references('things.name');
    }),
};

describe('the database', () => {
  let location, database: Database, otherNode: Database;
  const names = () => database.sql('things').orderBy('name').pluck('name');
  const add = (name, more = {}) => database.transaction((tx) => tx.sql('things').insert({ name, ...more }));

  beforeEach(async () => {
    location = await freshDatabaseLocation();
    [database, otherNode] = await Promise.all([Database.open(location), Database.open(location)]);
    await Promise.all([database, otherNode].map((node) => migrate(node, { test: [create] })));
  });
  afterEach(() => Promise.all([database.close(), otherNode.close()]));

  it('returns big integers, counts, sums and booleans as such', async () => {
    await add('a', { size: 2 ** 50, active: false });
    expect(await database.sql('things').first()).to.eql({ name: 'a', size: 2 ** 50, active: false, parent: null });
    expect(await database.sql('things').count({ n: '*' }).sum({ sum: 'size' })).to.eql([{ n: 1, sum: 2 ** 50 }]);
  });

  it('undoes only the failing one of concurrent transactions, and skips its hooks', async () => {
    const committed = [];
    await Promise.allSettled(
      ['a', 'b', 'c'].map((name) =>
        database.transaction(async (tx) => {
          await tx.sql('things').insert({ name });
          tx.afterCommit(() => committed.push(name));
          if (name === 'b') throw new Error('no');
        }),
      ),
    );
    expect(await names()).to.eql(['a', 'c']);
    expect(committed).to.have.members(['a', 'c']);
  });

  it('loses no update when nodes read and then write', async () => {
    await add('counter', { size: 0 });
    const increment = (node: Database) =>
      node.transaction(async ({ sql }) => sql('things').update({ size: (await sql('things').first()).size + 1 }));
    await Promise.all(Array.from({ length: 20 }, (_, index) => increment(index % 2 ? database : otherNode)));
    expect((await database.sql('things').first()).size).to.equal(20);
  });

  it('hides uncommitted rows from readers', async () => {
    let commit, writing;
    await new Promise<void>((written) => {
      writing = database.transaction(async (tx) => {
        await tx.sql('things').insert({ name: 'a' });
        await new Promise((resolve) => ((commit = resolve), written()));
      });
    });
    expect(await names()).to.eql([]);
    commit();
    await writing;
    expect(await names()).to.eql(['a']);
  });

  it('refuses the outer handle inside a transaction', async () => {
    expect((await rejection(database.transaction(names))).message).to.match(/pass the transaction down/);
    expect((await rejection(database.transaction(() => add('a')))).message).to.match(/pass the transaction down/);
  });

  it('refuses a write outside a transaction, or after it', async () => {
    expect((await rejection(database.sql('things').insert({ name: 'a' }))).message).to.match(/read-?only/);
    const finished = await database.transaction(async (tx) => tx);
    expect((await rejection(finished.sql('things').insert({ name: 'a' }))).message).to.match(/already complete/);
  });

  it('never reports a commit that did not happen after a swallowed error', async () => {
    const [outcome] = await Promise.allSettled([
      database.transaction(async ({ sql }) => {
        await sql('things').insert({ name: 'a' });
        await rejection(sql('things').insert({ name: 'a' }));
      }),
    ]);
    expect(await names()).to.eql(outcome.status === 'fulfilled' ? ['a'] : []);
  });

  it('enforces unique and foreign keys, and keeps values out of the message', async () => {
    await add('s3cret');
    const duplicate = await rejection(add('s3cret'));
    expect(duplicate.message).to.match(/unique/i);
    expect(duplicate.message).not.to.include('s3cret');
    expect((await rejection(add('b', { parent: 'nobody' }))).message).to.match(/foreign key/i);
  });

  it('applies later migrations all or nothing, and then refuses the older release', async () => {
    const alter = { name: 'alter', up: (sql) => sql.schema.alterTable('things', (table) => table.dropColumn('size')) };
    await add('a');
    await rejection(migrate(database, { test: [create, alter, { name: 'bad', up: (sql) => sql.raw('nonsense') }] }));
    expect(await database.sql('things').first()).to.have.property('size');
    await migrate(database, { test: [create, alter] });
    expect(await database.sql('things').first()).not.to.have.property('size');
    expect(await rejection(migrate(otherNode, { test: [create] }))).to.be.instanceOf(NewerDatabaseError);
  });
});
