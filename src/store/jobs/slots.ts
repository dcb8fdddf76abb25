import type { Knex } from 'knex';
import type { JobRow } from './tables.js';

type Occupant = Pick<JobRow, 'name' | 'waits_for'>;

/** A job that waits for the network costs little, so each type may have this many times `concurrency` of them. */
const WAITING_FACTOR = 4;

/**
 * Who may start. Local jobs share `concurrency` slots, of which one type gets at most half. Each type of job that calls
 * outside parties has slots of its own, of which one party gets at most half of `concurrency`.
 */
export class Slots {
  constructor(
    private readonly concurrency: number,
    private readonly taken: Occupant[],
  ) {}

  /** Takes a slot for the job, if there is one. */
  take(job: Occupant): boolean {
    if (!this.hasRoom(job)) return false;
    this.taken.push(job);
    return true;
  }

  /** Narrows a query to exactly the jobs of these types that {@link take} would accept. */
  narrow(select: Knex.QueryBuilder, names: readonly string[]): void {
    const local = names.filter((name) => this.hasRoom({ name, waits_for: null }));
    const outside = names.filter((name) => this.hasRoomToWait(name));
    select.where((either) => {
      either.where((jobs) => void jobs.whereNull('waits_for').whereIn('name', local));
      either.orWhere((jobs) => {
        jobs.whereNotNull('waits_for').whereIn('name', outside);
        for (const { name, waits_for } of this.taken.filter((job) => job.waits_for !== null && !this.hasShare(job))) {
          jobs.whereRaw('not (name = ? and waits_for = ?)', [name, waits_for]);
        }
      });
    });
  }

  private hasRoom(job: Occupant): boolean {
    if (!this.hasShare(job)) return false;
    if (job.waits_for !== null) return this.hasRoomToWait(job.name);
    return this.count(({ waits_for }) => waits_for === null) < this.concurrency;
  }

  private hasShare({ name, waits_for }: Occupant): boolean {
    return this.count((job) => job.name === name && job.waits_for === waits_for) < this.concurrency / 2;
  }

  private hasRoomToWait(name: string): boolean {
    return this.count((job) => job.name === name && job.waits_for !== null) < this.concurrency * WAITING_FACTOR;
  }

  private count(matches: (job: Occupant) => boolean): number {
    return this.taken.filter(matches).length;
  }
}
