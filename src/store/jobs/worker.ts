import { randomUUID } from 'node:crypto';
import { setMaxListeners } from 'node:events';
import type { Clock } from '../../security/clock.js';
import type { Logger } from '../../soap/logger.js';
import type { Database, Queryable, Transaction } from '../database.js';
import { defineJob, type JobHandler, PermanentFailure, type RetryPolicy, type Schedule } from './job.js';
import type { Jobs } from './jobs.js';
import { enqueueScheduled, registerSchedules } from './schedules.js';
import { Slots } from './slots.js';
import type { JobRow } from './tables.js';

interface WorkerOptions {
  readonly database: Database;
  readonly jobs: Jobs;
  readonly clock: Clock;
  readonly log: Logger;
  readonly handlers: readonly JobHandler[];
  readonly schedules: readonly Schedule[];
  readonly concurrency: number;
  /** How long the job of a node that has died stays untouched. */
  readonly leaseMs: number;
}

const POLL_MS = 500;
const MAX_ERROR_LENGTH = 2000;

const attemptsOf = ({ attempts = 12 }: RetryPolicy): number => attempts;

/** Runs the jobs that are due. Any number of workers may share a database. */
export class Worker {
  private readonly handlers = new Map<string, JobHandler>();
  private readonly running = new Map<JobRow, Promise<void>>();
  private readonly stopping = new AbortController();
  private readonly timers: NodeJS.Timeout[] = [];
  private lastRound: Promise<unknown> = Promise.resolve();
  private awake = false;

  private constructor(private readonly options: WorkerOptions) {
    const scheduled = options.schedules.map((one) => defineJob(one.name).handle((_, run) => one.run(run), one));
    for (const handler of [...options.handlers, ...scheduled]) {
      if (this.handlers.has(handler.name)) throw new Error(`Two jobs are named ${handler.name}`);
      this.handlers.set(handler.name, handler);
    }
    setMaxListeners(0, this.stopping.signal);
    this.every(options.leaseMs / 3, () => this.renewLeases().catch(this.report));
  }

  static async create(options: WorkerOptions): Promise<Worker> {
    await registerSchedules(options.database, options.schedules, options.clock());
    return new Worker(options);
  }

  /** From now on, runs jobs as they fall due. */
  start(): void {
    this.options.jobs.on('change', this.wake);
    this.every(POLL_MS, this.wake);
    this.wake();
  }

  /** Runs every job that is due, and those that they cause, to the end. */
  async drain(): Promise<void> {
    for (;;) {
      const wasIdle = this.running.size === 0;
      const started = await this.round();
      if (this.running.size > 0) await Promise.race(this.running.values());
      else if (wasIdle && started === 0) return;
    }
  }

  /** Tells the running jobs to end, and waits so long for them. One that fails for this reason loses no attempt. */
  async stop(graceMs: number): Promise<void> {
    this.options.jobs.off('change', this.wake);
    this.stopping.abort(new Error('The server is stopping'));
    await this.lastRound;
    const overdue = new Promise((resolve) => this.timers.push(setTimeout(resolve, graceMs)));
    await Promise.race([Promise.all(this.running.values()), overdue]);
    for (const timer of this.timers) clearTimeout(timer);
  }

  private every(milliseconds: number, action: () => unknown): void {
    this.timers.push(setInterval(action, milliseconds).unref());
  }

  private readonly report = (err: unknown): void => this.options.log.error({ err }, 'The job queue is unavailable');

  private readonly wake = (): void => {
    if (this.awake) return;
    this.awake = true;
    setImmediate(() => void this.round(() => (this.awake = false)).catch(this.report));
  };

  /** Starts as many jobs as there is room for, and counts them. Rounds never overlap. */
  private round(onStart?: () => void): Promise<number> {
    const round = this.lastRound.then(async () => {
      onStart?.();
      const { database, jobs, schedules, clock } = this.options;
      if (this.stopping.signal.aborted) return 0;
      const names = schedules.map(({ name }) => name);
      await enqueueScheduled(database, jobs, names, clock());
      if ((await this.due(database)).length === 0) return 0;
      const claimed = await database.transaction((tx) => this.claim(tx));
      for (const job of claimed) this.launch(job);
      return claimed.length;
    });
    this.lastRound = round.catch(() => undefined);
    return round;
  }

  /** The oldest jobs that are due and have a slot. */
  private async due({ sql }: Queryable): Promise<JobRow[]> {
    const { concurrency, clock } = this.options;
    const running = [...this.running.keys()];
    const slots = new Slots(concurrency, [...running]);
    const chosen: JobRow[] = [];
    for (;;) {
      const select = sql<JobRow>('jobs')
        .where({ state: 'pending' })
        .where('run_at', '<=', clock().getTime())
        .whereNotIn(
          'id',
          [...running, ...chosen].map(({ id }) => id),
        );
      slots.narrow(select, [...this.handlers.keys()]);
      const candidates = await select.orderBy(['run_at', 'id']).limit(concurrency);
      const admitted = candidates.filter((job) => slots.take(job));
      chosen.push(...admitted);
      // A full page may hide the jobs of other types and parties.
      if (candidates.length < concurrency || admitted.length === 0) return chosen;
    }
  }

  private async claim(tx: Transaction): Promise<JobRow[]> {
    const claimed = [];
    for (const job of await this.due(tx)) {
      const change = { lease: randomUUID(), attempts: job.attempts + 1, run_at: this.leaseEnd() };
      await tx.sql<JobRow>('jobs').where({ id: job.id }).update(change);
      claimed.push({ ...job, ...change });
    }
    return claimed;
  }

  private launch(job: JobRow): void {
    const handler = this.handlers.get(job.name);
    if (!handler) return;
    const finished = this.attempt(job, handler)
      .catch((error: unknown) => this.fail(job, handler, error))
      .catch(this.report)
      .finally(() => {
        this.running.delete(job);
        this.options.jobs.emit('change');
      });
    this.running.set(job, finished);
  }

  private async attempt({ id, lease, attempts, payload }: JobRow, handler: JobHandler): Promise<void> {
    const { database, jobs } = this.options;
    // One more than allowed: a handler whose last attempt was cut short still gets to give up in its own way.
    if (attempts > attemptsOf(handler) + 1) throw new Error('The server stopped during each of the last attempts');
    let completed = false;
    const complete = <T>(work: (tx: Transaction) => Promise<T>): Promise<T> =>
      database.transaction(async (tx) => {
        if (!(await jobs.remove(tx, { id, lease }))) throw new Error('The job is done, or another node has taken it');
        tx.afterCommit(() => (completed = true));
        return work(tx);
      });
    const lastAttempt = attempts >= attemptsOf(handler);
    await handler.run(JSON.parse(payload), { attempt: attempts, lastAttempt, signal: this.stopping.signal, complete });
    if (!completed) await complete(() => Promise.resolve());
  }

  private async fail({ id, name, lease, attempts }: JobRow, retry: RetryPolicy, err: unknown): Promise<void> {
    const { database, clock, log } = this.options;
    const now = clock().getTime();
    let change: Partial<JobRow> = { attempts: attempts - 1, run_at: now };
    if (!this.stopping.signal.aborted) {
      const { backoffMs = 5000, maxBackoffMs = 3_600_000 } = retry;
      const dead = err instanceof PermanentFailure || attempts >= attemptsOf(retry);
      const message = err instanceof Error ? err.message : String(err);
      change = {
        state: dead ? 'dead' : 'pending',
        run_at: now + Math.min(backoffMs * 2 ** Math.min(attempts - 1, 30), maxBackoffMs),
        // PostgreSQL stores no NUL.
        error: message.slice(0, MAX_ERROR_LENGTH).replaceAll('\0', ''),
      };
      log[dead ? 'error' : 'warn']({ err, job: name, id, attempts }, dead ? 'A job is dead' : 'A job will be retried');
    }
    await database.transaction(async ({ sql }) => {
      await sql<JobRow>('jobs')
        .where({ id, lease })
        .update({ ...change, lease: null });
    });
  }

  private async renewLeases(): Promise<void> {
    if (this.running.size === 0) return;
    await this.options.database.transaction(async ({ sql }) => {
      for (const { id, lease } of this.running.keys()) {
        await sql<JobRow>('jobs').where({ id, lease }).update({ run_at: this.leaseEnd() });
      }
    });
  }

  private leaseEnd(): number {
    return this.options.clock().getTime() + this.options.leaseMs;
  }
}
