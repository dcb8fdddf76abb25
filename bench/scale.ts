// Does a call slow down as the tables grow? Two servers on SQLite, one with a hundred times the rows, take turns.
import assert from 'node:assert/strict';
import { randomUUID } from 'node:crypto';
import { Resolver } from 'node:dns/promises';
import { setTimeout } from 'node:timers/promises';
import Sqlite from 'better-sqlite3';
import { cnameLabel, naptrLabel } from '../dist/services/sml/dns/names.js';
import { puescCalls, smlCalls } from './support/calls.js';
import { figure, inTurns, printTable, scaled } from './support/figures.js';
import { pinToLoadCore } from './support/processes.js';
import { startSandbox } from './support/sandbox.js';
import { participant, SCHEME } from './support/sml-messages.js';

const SIZES = [10_000, scaled(1_000_000)];
const ROUNDS = scaled(500);

/** Copies a row that the server wrote, with some columns changed. */
function multiply(
  database: Sqlite.Database,
  table: string,
  row: object,
  count: number,
  change: (at: number) => object,
) {
  const columns = Object.keys(row);
  const insert = database.prepare(`insert into ${table} (${columns}) values (${columns.map((name) => `@${name}`)})`);
  database.transaction(() => {
    for (let index = 0; index < count; index++) insert.run({ ...row, ...change(index) });
  })();
}

async function fill(file: string, size: number) {
  const database = new Sqlite(file);
  database.pragma('cache_size = -2000000');
  const receipt = database.prepare("select * from exchange_documents where direction = 'outbound'");
  while (!receipt.get()) await setTimeout(50);

  multiply(database, 'sml_participant', database.prepare('select * from sml_participant').get(), size, (index) => {
    const value = participant(index);
    return { position: null, value, cname_label: cnameLabel(value), naptr_label: naptrLabel(value) };
  });
  // Half wait in other mailboxes. The trader has collected the other half, except the last few.
  multiply(database, 'exchange_documents', receipt.get(), size, (index) => {
    const unique = { sequence: null, id: randomUUID(), reference: null, in_reply_to: null };
    if (index % 2 === 0) return { ...unique, mailbox: `other-${index % 2000}` };
    return index < size - 4 * ROUNDS ? { ...unique, state: 'delivered', open: 0 } : unique;
  });
  database.pragma('wal_checkpoint(truncate)');
  database.close();
  // Lets the clients notice that their idle connections were closed meanwhile.
  await setTimeout(200);
}

async function prepare(size: number) {
  const sandbox = await startSandbox({ services: ['sml', 'puesc'], puesc: { simulateBackOffice: false } });
  const [sml, puesc] = [await smlCalls(sandbox), puescCalls(sandbox)];
  await sml.create();
  await puesc.accept();
  await fill(sandbox.sqliteFile, size);
  await puesc.poll();

  const resolver = new Resolver();
  resolver.setServers([`127.0.0.1:${sandbox.info.dnsPort}`]);
  const lookUp = (index: number) => resolver.resolveNaptr(`${naptrLabel(participant(index))}.${SCHEME}.sml.test`);
  const calls = {
    'SML Create': sml.create,
    'SML List, a late page': async (round) => assert.equal((await sml.list(size - 100 - round)).length, 100),
    'DNS answer': async (round) => assert.equal((await lookUp((round * 7919) % size)).length, 1),
    'DNS, no such name': (round) => assert.rejects(lookUp(size + round), { code: 'ENOTFOUND' }),
    'PUESC poll, a document': async () => assert(await puesc.poll()),
    'PUESC poll, nothing': async () => assert(!(await puesc.poll())),
  };
  return { sandbox, calls };
}

pinToLoadCore();
const servers = [];
for (const size of SIZES) servers.push(await prepare(size));

const rows = [];
for (const name of Object.keys(servers[0].calls)) {
  const works = servers.map(({ calls }) => calls[name]);
  const [small, large] = await inTurns(ROUNDS, works, ROUNDS);
  rows.push([name, small, large, large / small]);
}
printTable(['Median ms', ...SIZES.map((size) => `${figure(size)} rows`), 'Ratio'], rows);
for (const { sandbox } of servers) await sandbox.stop();
