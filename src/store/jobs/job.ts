import type { Transaction } from '../database.js';

export interface RetryPolicy {
  /** How often the job is tried before it is dead: 12 by default. `Infinity` never gives up. */
  readonly attempts?: number;
  /** The pause after the first failure, 5 s by default. It doubles each time. */
  readonly backoffMs?: number;
  /** The longest pause, an hour by default. */
  readonly maxBackoffMs?: number;
}

export interface JobRun {
  /** From 1. */
  readonly attempt: number;
  /** Whether the job is dead if this attempt fails. */
  readonly lastAttempt: boolean;
  /** Aborted when the server stops. Pass it to network calls. */
  readonly signal: AbortSignal;
  /** A transaction that also removes the job, so that its writes happen exactly once. Call it last. */
  complete<T>(this: void, work: (tx: Transaction) => Promise<T>): Promise<T>;
}

/** What a service returns from `start` to have its jobs run. */
export interface JobHandler extends RetryPolicy {
  readonly name: string;
  run(payload: unknown, run: JobRun): Promise<unknown>;
}

/** A kind of background work. The payload is stored as JSON. */
export interface JobType<Payload> {
  readonly name: string;
  /** The job is done when `run` resolves, and tried again if it throws. After a crash it may run a second time. */
  handle(run: (payload: Payload, run: JobRun) => Promise<unknown>, retry?: RetryPolicy): JobHandler;
}

/**
 * ```ts
 * const notify = defineJob<{ id: string }>('efti.notify');
 * await jobs.enqueue(tx, notify, { id });
 * // Among the `jobs` that `start` returns:
 * notify.handle(async ({ id }, { signal, complete }) => {
 *   await send(id, signal);
 *   await complete((tx) => markSent(tx, id));
 * });
 * ```
 *
 * @param name Starts with the service's name. It is stored, so it never changes.
 */
export function defineJob<Payload = void>(name: string): JobType<Payload> {
  return { name, handle: (run, retry) => ({ ...retry, name, run }) };
}

/** Work that one node of the cluster does at set times. Runs that were missed are made up for with a single one. */
export interface Schedule extends RetryPolicy {
  /** Starts with the service's name. */
  readonly name: string;
  /** Five fields, or six with seconds first, in UTC. `Jobs.reschedule` overrides it. */
  readonly cron: string;
  run(run: JobRun): Promise<unknown>;
}

/** Thrown by a handler when trying again cannot help. The job is dead at once. */
export class PermanentFailure extends Error {
  override readonly name = 'PermanentFailure';
}
