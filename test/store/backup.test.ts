import { randomBytes } from 'node:crypto';
import { existsSync, readdirSync, readFileSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'chai';
import { Binary } from '../../src/binding/binary.js';
import { backUp, restore } from '../../src/store/backup/backup.js';
import { hasTables, withDatabase } from '../../src/store/backup/databases.js';
import { blobPath, holdBlobFiles } from '../../src/store/blob-files.js';
import { blobMigrations, Blobs } from '../../src/store/blobs.js';
import { Database } from '../../src/store/database.js';
import { migrate } from '../../src/store/migrations.js';
import { freshDatabaseLocation } from '../support/database.js';
import { eventually } from '../support/eventually.js';
import { temporaryFolder } from '../support/folders.js';
import { rejection } from '../support/rejection.js';

const KEY = randomBytes(32).toString('base64');
const create = (sql) =>
  sql.schema.createTable('notes', (table) => {
    table.bigIncrements('id');
    table.bigInteger('next').references('notes.id');
    table.text('text');
    table.boolean('read');
    table.binary('bytes');
  });
const migrations = { blobs: blobMigrations, notes: [{ name: 'create', up: create }] };

describe('backup and restore', () => {
  let source, database: Database, blobs: Blobs, folder: string, blob;

  async function installation(more = {}) {
    const data = temporaryFolder();
    const paths = { blobs: join(data, 'blobs'), keyFile: join(data, 'secret.key'), certs: join(data, 'certs') };
    return { database: await freshDatabaseLocation(), ...paths, key: undefined, migrations, ...more };
  }
  async function store() {
    const stored = await blobs.put(Binary.from(randomBytes(70_000)));
    await database.transaction((tx) => blobs.keep(tx, stored));
    return stored;
  }
  const remove = ({ id }) => database.transaction((tx) => blobs.remove(tx, id));
  const failure = async (promise) => (await rejection(promise)).message;

  beforeEach(async () => {
    source = await installation({ key: KEY });
    database = await Database.open(source.database);
    await migrate(database, migrations);
    blobs = new Blobs(source.blobs, database);
    blob = await store();
    folder = join(temporaryFolder(), 'backup');
  });
  afterEach(() => database.close());

  it('keeps every value, forward references and the next id, for its owner alone', async () => {
    await database.transaction(async ({ sql }) => {
      await sql('notes').insert({ text: "ř?'\\😀", read: true, bytes: Buffer.of(0, 255) });
      await sql('notes').insert(Array.from({ length: 250 }, () => ({ text: '', read: false })));
      await sql('notes').where({ id: 1 }).update({ next: 250 });
      await sql('notes').where({ id: 251 }).delete();
    });
    await backUp(source, folder, new Date());
    const target = await installation();
    await restore(folder, target);

    await withDatabase(target.database, async (copy) => {
      expect(await copy.sql('notes').orderBy('id')).to.eql(await database.sql('notes').orderBy('id'));
      const add = (row) => copy.transaction(async ({ sql }) => sql('notes').insert(row).returning('id'));
      expect(await add({ text: 'new' })).to.eql([{ id: 252 }]);
      expect(await failure(add({ next: 999 }))).to.match(/foreign key/i);
      const { binary } = await new Blobs(target.blobs, copy).get(blob.id);
      expect((await binary.bytes()).equals(await blob.binary.bytes())).to.equal(true);
    });
    expect(readFileSync(target.keyFile, 'utf8')).to.equal(`${KEY}\n`);
    for (const name of ['', ...readdirSync(folder)]) expect(statSync(join(folder, name)).mode & 0o77, name).to.equal(0);
  });

  it('has every file of its moment while others come and go', async () => {
    const kept = await Promise.all(Array.from({ length: 30 }, store));
    let done = false;
    const backup = backUp(source, folder, new Date()).finally(() => (done = true));
    const churn = async () => {
      while (!done) await Promise.all([remove(kept.shift()), store().then((one) => kept.push(one))]);
    };
    await Promise.all([backup, churn()]);
    expect((await restore(folder, await installation())).blobs).to.be.within(30, 32);
  });

  it('puts off removing files only while it runs', async () => {
    const later = await store();
    await holdBlobFiles(source.blobs, async () => {
      await remove(blob);
      await store();
    });
    await remove(later);
    await eventually(() => expect(existsSync(blobPath(source.blobs, later.id))).to.equal(false));
    expect(existsSync(blobPath(source.blobs, blob.id))).to.equal(true);
  });

  it('restores the tables of an older release, and refuses those of a newer one', async () => {
    await backUp(source, folder, new Date());
    const newer = {
      ...migrations,
      notes: [...migrations.notes, { name: 'more', up: (sql) => sql('notes').insert({ text: 'x' }) }],
    };
    const target = await installation({ migrations: newer });
    await restore(folder, target);
    await withDatabase(target.database, async (copy) => {
      await migrate(copy, newer);
      expect(await copy.sql('notes').pluck('text')).to.eql(['x']);
    });
    const older = await installation({ migrations: { blobs: blobMigrations } });
    expect(await failure(restore(folder, older))).to.include('newer release');
  });

  it('overwrites nothing', async () => {
    await backUp(source, folder, new Date());
    expect(await failure(backUp(source, folder, new Date()))).to.include('is not empty');
    expect(await failure(restore(folder, source))).to.include('The database is not empty');
    expect(await failure(restore(folder, await installation({ blobs: source.blobs })))).to.include(
      'blobs is not empty',
    );
    expect(await failure(restore(folder, await installation({ key: btoa('k'.repeat(32)) })))).to.include(
      'secretKey differs',
    );
    const keyed = await installation();
    writeFileSync(keyed.keyFile, 'other');
    expect(await failure(restore(folder, keyed))).to.include('secret.key differs');
    expect(readFileSync(keyed.keyFile, 'utf8')).to.equal('other');
    expect(existsSync(blobPath(source.blobs, blob.id))).to.equal(true);
  });

  it('refuses a damaged or unfinished backup, and leaves the target empty', async () => {
    await backUp(source, folder, new Date());
    const target = await installation();
    writeFileSync(blobPath(join(folder, 'blobs'), blob.id), 'x', { flag: 'a' });
    expect(await failure(restore(folder, target))).to.include(`${blob.id} is damaged`);
    expect([await hasTables(target.database), readdirSync(target.blobs), existsSync(target.keyFile)]).to.eql([
      false,
      [],
      false,
    ]);
    writeFileSync(join(folder, 'soapstone.db'), 'x', { flag: 'a' });
    expect(await failure(restore(folder, target))).to.equal('soapstone.db is damaged');
    rmSync(join(folder, 'backup.json'));
    expect(await failure(restore(folder, target))).to.include('not a finished backup');
  });

  it('names the setting when it has no key', async () => {
    const keyless = { ...source, key: undefined, keyFile: `${source.keyFile}.absent` };
    expect(await failure(backUp(keyless, folder, new Date()))).to.include('secretKey is not set');
  });

  it('fails, and leaves nothing, where there is no database or a file is lost', async () => {
    expect(await failure(backUp(await installation(), folder, new Date()))).to.include('There is no database');
    rmSync(blobPath(source.blobs, blob.id));
    expect(await failure(backUp(source, folder, new Date()))).to.include(`${blob.id} is missing`);
    expect(readdirSync(folder)).to.eql([]);
  });
});
