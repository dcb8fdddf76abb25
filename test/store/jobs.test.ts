import { expect } from 'chai';
import { silentLogger } from '../../src/soap/logger.js';
import { defineJob, PermanentFailure } from '../../src/store/jobs/job.js';
import { Jobs } from '../../src/store/jobs/jobs.js';
import { jobMigrations } from '../../src/store/jobs/tables.js';
import { Worker } from '../../src/store/jobs/worker.js';
import { DAY, HOUR, MINUTE } from '../support/clock.js';
import { freshDatabase } from '../support/database.js';
import { rejection } from '../support/rejection.js';

describe('background jobs', () => {
  const job = defineJob<string>('test.job');
  let database, jobs: Jobs, now: number, workers: Worker[], done: string[];
  const clock = () => new Date(now);
  const enqueue = (payload, options?) => database.transaction((tx) => jobs.enqueue(tx, job, payload, options));
  const rows = () => database.sql('jobs').orderBy('id');
  const record = async (payload) => done.push(payload);
  async function node(run, retry = {}, schedules = []) {
    const options = { database, jobs, clock, log: silentLogger, concurrency: 4, leaseMs: MINUTE };
    const worker = await Worker.create({ ...options, handlers: [job.handle(run, retry)], schedules });
    workers.push(worker);
    return worker;
  }

  beforeEach(async () => {
    database = await freshDatabase({ jobs: jobMigrations });
    [jobs, now, workers, done] = [new Jobs(clock), Date.parse('2030-01-01T00:30:00Z'), [], []];
  });
  afterEach(async () => {
    await Promise.all(workers.map((worker) => worker.stop(MINUTE)));
    await database.close();
  });

  it('exist only if their transaction commits, and wait for their time', async () => {
    const worker = await node(record);
    await rejection(
      database.transaction((tx) => jobs.enqueue(tx, job, 'undone').then(() => Promise.reject(new Error()))),
    );
    await enqueue('later', { runAt: new Date(now + HOUR) });
    await enqueue('now');
    await worker.drain();
    expect(done).to.eql(['now']);
    now += HOUR;
    await worker.drain();
    expect([done, await rows()]).to.eql([['now', 'later'], []]);
  });

  it('back off, die visibly and can be retried', async () => {
    const worker = await node(async (_, { lastAttempt }) => Promise.reject(new Error(`last: ${lastAttempt}`)), {
      attempts: 3,
      backoffMs: 1000,
    });
    await enqueue('a');
    for (const pause of [1000, 2000]) {
      await worker.drain();
      expect((await rows())[0]).to.include({ state: 'pending', run_at: (now += pause), error: 'last: false' });
    }
    await worker.drain();
    now += DAY;
    await worker.drain();
    const [dead] = await rows();
    expect(dead).to.include({ state: 'dead', attempts: 3, error: 'last: true' });
    await database.transaction((tx) => jobs.retry(tx, dead.id));
    await (await node(record)).drain();
    expect(done).to.eql(['a']);
  });

  it('keep their order per key, even behind a dead one', async () => {
    const worker = await node((payload) =>
      payload === 'a1' ? Promise.reject(new PermanentFailure()) : record(payload),
    );
    for (const payload of ['a1', 'b1', 'a2', 'b2', 'a3']) await enqueue(payload, { orderingKey: payload[0] });
    await worker.drain();
    expect(done).to.eql(['b1', 'b2']);
    const [{ id, state }] = await rows();
    expect(state).to.equal('dead');
    await database.transaction((tx) => jobs.remove(tx, { id }));
    await worker.drain();
    expect(done).to.eql(['b1', 'b2', 'a2', 'a3']);
  });

  it('run once with several nodes', async () => {
    const payloads = Array.from({ length: 20 }, (_, index) => String(index));
    await Promise.all(payloads.map((payload) => enqueue(payload)));
    await Promise.all([await node(record), await node(record)].map((worker) => worker.drain()));
    expect(done).to.have.members(payloads);
  });

  it('pass to another node when the lease ends, after which the first one cannot complete', async () => {
    const other = await node((_, { complete }) => complete(() => record('other')));
    const stalled = await node(async (_, { complete }) => {
      await other.drain();
      done.push('lease ends');
      now += 2 * MINUTE;
      await other.drain();
      await complete(() => record('stalled'));
    });
    await enqueue('a');
    await stalled.drain();
    expect([done, await rows()]).to.eql([['lease ends', 'other'], []]);
  });

  it('start on their own after a commit, and lose no attempt to a shutdown', async () => {
    let onStart;
    const started = new Promise((resolve) => (onStart = resolve));
    const worker = await node((_, { signal }) => new Promise((_, reject) => onStart((signal.onabort = reject))));
    worker.start();
    await enqueue('a');
    await started;
    await worker.stop(MINUTE);
    expect((await rows())[0]).to.include({ state: 'pending', attempts: 0, lease: null, run_at: now });
  });

  it('leave room for local work and for other parties, however many parties hang', async () => {
    const types = ['test.push', 'test.webhook', 'test.local'].map((name) => defineJob<string>(name));
    const [push, webhook, local] = types;
    const hanging: string[] = [];
    let onDone;
    const allDone = new Promise((resolve) => (onDone = resolve));
    const run = async (party, { signal }) => {
      if (party.startsWith('hung'))
        await new Promise((resolve) => hanging.push(party) && signal.addEventListener('abort', resolve));
      else if (done.push(party) === 2) onDone();
    };
    await database.transaction(async (tx) => {
      for (let n = 0; n < 20; n++) {
        await jobs.enqueue(tx, push, `hung ${n}`, { waitsFor: `hung ${n}` });
        await jobs.enqueue(tx, webhook, 'hung', { waitsFor: 'hung' });
      }
      await jobs.enqueue(tx, webhook, 'healthy', { waitsFor: 'healthy' });
      await jobs.enqueue(tx, local, 'local');
    });
    const options = { database, jobs, clock, log: silentLogger, concurrency: 4, leaseMs: MINUTE, schedules: [] };
    workers.push(await Worker.create({ ...options, handlers: types.map((type) => type.handle(run)) }));
    workers[0].start();
    await allDone;
    expect(done).to.have.members(['healthy', 'local']);
    expect([hanging.filter((party) => party === 'hung').length, hanging.length]).to.eql([2, 2 + 16]);
  });

  it('cannot hold up a shutdown for ever', async () => {
    let onStart;
    const started = new Promise((resolve) => (onStart = resolve));
    (await node(() => new Promise(() => onStart()))).start();
    await enqueue('a');
    await started;
    await workers.pop().stop(0);
    expect((await rows())[0].lease).to.be.a('string');
  });

  it('run a schedule once per cluster, make up for missed runs once, and keep a changed expression', async () => {
    const schedules = [{ name: 'test.hourly', cron: '0 * * * *', run: () => record(clock().toJSON().slice(8, 16)) }];
    const pass = async (milliseconds) => {
      await Promise.all([node(record, {}, schedules), node(record, {}, schedules)]);
      now += milliseconds;
      await Promise.all(workers.map((worker) => worker.drain()));
    };
    await pass(29 * MINUTE);
    await pass(MINUTE);
    await pass(5 * HOUR);
    await database.transaction((tx) => jobs.reschedule(tx, 'test.hourly', '0 0 12 ? * *'));
    await pass(5 * HOUR);
    await pass(HOUR);
    expect(done).to.eql(['01T01:00', '01T06:00', '01T12:00']);
  });
});
