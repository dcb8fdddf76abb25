import { EventEmitter } from 'node:events';
import type { Clock } from '../../security/clock.js';
import type { Transaction } from '../database.js';
import { nextRun } from './cron.js';
import type { JobType } from './job.js';
import type { JobRow, ScheduleRow } from './tables.js';

interface EnqueueOptions {
  /** By default, now. */
  readonly runAt?: Date;
  /**
   * Jobs with the same key run one at a time, in the order in which they were enqueued. One that fails or is dead holds
   * up those behind it. Start the key with the service's name.
   */
  readonly orderingKey?: string;
  /**
   * The outside party that the job calls, by any name that is unique among the jobs of its type. Such jobs have slots
   * of their own, and each party only a few, so one that hangs delays nobody else.
   */
  readonly waitsFor?: string;
}

/** The queue of background jobs. It emits `change` after a commit that may have made one due. */
export class Jobs extends EventEmitter<{ change: [] }> {
  constructor(private readonly clock: Clock) {
    super();
  }

  /** Adds a job that exists only if the transaction commits. */
  async enqueue<Payload>(
    tx: Transaction,
    type: JobType<Payload>,
    payload: NoInfer<Payload>,
    { runAt, orderingKey, waitsFor }: EnqueueOptions = {},
  ): Promise<void> {
    const now = this.clock().getTime();
    const behind = orderingKey !== undefined && (await firstInLine(tx, orderingKey));
    await tx.sql<JobRow>('jobs').insert({
      name: type.name,
      payload: JSON.stringify(payload ?? null),
      ordering_key: orderingKey ?? null,
      waits_for: waitsFor ?? null,
      state: behind ? 'blocked' : 'pending',
      run_at: runAt?.getTime() ?? now,
      created_at: now,
    });
    this.announce(tx);
  }

  /** Changes when a schedule runs, on every node and for good. `undefined` restores its own expression. */
  async reschedule(tx: Transaction, name: string, cron: string | undefined): Promise<void> {
    const schedule = await tx.sql<ScheduleRow>('schedules').where({ name }).first();
    if (!schedule) throw new Error(`There is no schedule named ${name}`);
    await tx
      .sql<ScheduleRow>('schedules')
      .where({ name })
      .update({ override: cron ?? null, next_at: nextRun(cron ?? schedule.cron, this.clock()) });
  }

  /** Makes a job that is dead, or pausing after a failure, due now with all of its attempts. */
  async retry(tx: Transaction, id: number): Promise<boolean> {
    const changed = await tx
      .sql<JobRow>('jobs')
      .where({ id, lease: null })
      .whereNotNull('error')
      .update({ state: 'pending', attempts: 0, run_at: this.clock().getTime() });
    this.announce(tx);
    return changed > 0;
  }

  /** Removes a job, if its lease is as given, and lets the next one with its ordering key run. */
  async remove(tx: Transaction, job: Pick<JobRow, 'id'> & Partial<Pick<JobRow, 'lease'>>): Promise<boolean> {
    const found = await tx.sql<JobRow>('jobs').where(job).first('ordering_key');
    if (!found) return false;
    await tx.sql<JobRow>('jobs').where({ id: job.id }).delete();
    const next = found.ordering_key === null ? undefined : await firstInLine(tx, found.ordering_key);
    if (next) {
      await tx.sql<JobRow>('jobs').where({ id: next.id, state: 'blocked' }).update({ state: 'pending' });
      this.announce(tx);
    }
    return true;
  }

  /** Removes the jobs with an ordering key, except one that is running. */
  async removeLine(tx: Transaction, orderingKey: string): Promise<void> {
    await tx.sql<JobRow>('jobs').where({ ordering_key: orderingKey, lease: null }).delete();
  }

  private announce(tx: Transaction): void {
    tx.afterCommit(() => this.emit('change'));
  }
}

async function firstInLine(tx: Transaction, key: string): Promise<{ id: number } | undefined> {
  return tx.sql<JobRow>('jobs').where({ ordering_key: key }).orderBy('id').first('id');
}
