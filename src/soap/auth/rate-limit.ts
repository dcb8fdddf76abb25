import { RequestError } from '../errors.js';
import type { HttpRequest } from '../http/route.js';

interface Rate {
  /** How many requests a caller may keep up. */
  readonly perMinute: number;
  /** How many a caller who has been idle may send at once. */
  readonly burst: number;
}

const FIRST_SWEEP = 1024;

/** A token bucket for each caller, in this process. Endpoints that share a limiter share each caller's allowance. */
export class RateLimiter {
  /** When each caller's bucket will be full again. */
  private readonly fullAt = new Map<string, number>();
  private sweepAt = FIRST_SWEEP;

  constructor(private readonly rate: Rate) {}

  /** Counts an authenticated request, or throws a `busy` error with status 429. A refused one does not count. */
  admit({ record: { caller }, environment }: HttpRequest): void {
    if (caller === undefined) return;
    const now = environment.clock().getTime();
    const interval = 60_000 / this.rate.perMinute;
    // No more than an empty bucket is owed, even after the clock was set back.
    const owed = Math.min(Math.max((this.fullAt.get(caller) ?? now) - now, 0), this.rate.burst * interval);
    const seconds = Math.ceil((owed - (this.rate.burst - 1) * interval) / 1000);
    this.sweep(now);
    this.fullAt.set(caller, now + owed + (seconds > 0 ? 0 : interval));
    if (seconds <= 0) return;
    const message = `The limit of ${this.rate.perMinute} requests a minute is reached. Try again in ${seconds} s.`;
    throw new RequestError('busy', message, { status: 429, headers: { 'retry-after': String(seconds) } });
  }

  private sweep(now: number): void {
    if (this.fullAt.size < this.sweepAt) return;
    for (const [caller, time] of this.fullAt) if (time <= now) this.fullAt.delete(caller);
    this.sweepAt = Math.max(FIRST_SWEEP, 2 * this.fullAt.size);
  }
}
