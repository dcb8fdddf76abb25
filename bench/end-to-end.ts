// Writes over TLS, with authentication and durable commits. On PostgreSQL if SOAPSTONE_TEST_POSTGRES names one.
import assert from 'node:assert/strict';
import { fsyncSync, openSync, writeSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout } from 'node:timers/promises';
import { Database } from '../dist/store/database.js';
import { etrustexCalls, puescCalls, smlCalls } from './support/calls.js';
import { figure, inTurns, millisecondsOf, percentile, printTable, scaled } from './support/figures.js';
import { load } from './support/load.js';
import { pinToLoadCore } from './support/processes.js';
import { startSandbox } from './support/sandbox.js';

const WARM_UP_MS = scaled(8000);
const RUN_MS = scaled(3000);
const postgres = process.env.SOAPSTONE_TEST_POSTGRES;

pinToLoadCore();
const sandbox = await startSandbox({
  services: ['sml', 'puesc', 'etrustex'],
  database: postgres,
  puesc: { simulateBackOffice: false },
});
const database = await Database.open(postgres ?? sandbox.sqliteFile);
if (postgres) assert.equal((await database.sql.raw('show fsync')).rows[0].fsync, 'on');

/** Waits for the background work that the requests have caused: checks, receipts and delivery. */
async function drain() {
  const giveUp = Date.now() + 120_000;
  const waiting = () => database.sql('jobs').where('run_at', '<', giveUp).first();
  for (let job = await waiting(); job; job = await waiting()) {
    assert(job.state !== 'dead' && Date.now() < giveUp, `The job ${job.name} is stuck: ${job.error}`);
    await setTimeout(50);
  }
}

const rows = [];
for (const [name, call] of Object.entries({
  'SML Create': (await smlCalls(sandbox)).create,
  'PUESC AcceptDocument': puescCalls(sandbox).accept,
  'e-TrustEx bundle': (await etrustexCalls(sandbox)).bundle,
})) {
  await load(16, WARM_UP_MS, call);
  await drain();
  for (const clients of [1, 16]) {
    let times: number[];
    const answering = await millisecondsOf(async () => (times = await load(clients, RUN_MS, call)));
    const draining = await millisecondsOf(drain);
    const rates = [answering, answering + draining].map((milliseconds) => (1000 * times.length) / milliseconds);
    rows.push([name, clients, ...rates, percentile(times, 0.5), percentile(times, 0.99)]);
  }
}
printTable(['Call', 'Clients', 'Answered/s', 'With its jobs/s', 'Median ms', 'p99 ms'], rows);

const file = openSync(join(sandbox.data, 'probe'), 'w');
const [sync] = await inTurns(200, [() => (writeSync(file, Buffer.alloc(4096)), fsyncSync(file))]);
console.log(`Appending 4 KB and syncing takes ${figure(sync)} ms on this disk.`);
await database.close();
await sandbox.stop();
