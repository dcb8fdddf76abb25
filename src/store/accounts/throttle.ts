import { setTimeout as sleep } from 'node:timers/promises';
import type { Clock } from '../../security/clock.js';
import { AuthenticationError } from '../../soap/auth/errors.js';

const FREE_FAILURES = 10;
const FORGIVEN_AFTER_MS = 6000;
const PAUSE_MS = 1000;
const MAX_WAITING = 4;
const MAX_KEYS = 50_000;

interface Failures {
  /** When all of them will have been forgiven. */
  clearAt: number;
  waiting: number;
  lastTurn: Promise<void>;
}

/**
 * Slows guessing down without locking anybody out: after ten recent failures under one key, attempts are let through
 * one a second, whether they turn out right or wrong.
 */
export class Throttle {
  private readonly failures = new Map<string, Failures>();

  constructor(private readonly clock: Clock) {}

  /** `undefined` when an attempt may go ahead now. Throws when too many are waiting already. */
  turn(key: string): Promise<void> | undefined {
    const failures = this.failures.get(key);
    if (!failures || failures.clearAt - this.clock().getTime() <= (FREE_FAILURES - 1) * FORGIVEN_AFTER_MS) return;
    if (failures.waiting >= MAX_WAITING) {
      throw new AuthenticationError('password', 'throttled', 'Too many failed logins. Try again shortly.', {
        status: 429,
        headers: { 'retry-after': String(MAX_WAITING) },
      });
    }
    failures.waiting++;
    return (failures.lastTurn = failures.lastTurn.then(() => sleep(PAUSE_MS)).then(() => void failures.waiting--));
  }

  fail(key: string): void {
    const now = this.clock().getTime();
    const failures = this.failures.get(key) ?? { clearAt: now, waiting: 0, lastTurn: Promise.resolve() };
    const latest = now + (FREE_FAILURES + 1) * FORGIVEN_AFTER_MS;
    failures.clearAt = Math.min(Math.max(failures.clearAt, now) + FORGIVEN_AFTER_MS, latest);
    this.failures.delete(key);
    this.failures.set(key, failures);
    const [oldest] = this.failures.size > MAX_KEYS ? this.failures.keys() : [];
    if (oldest !== undefined) this.failures.delete(oldest);
  }

  /** Takes back a failure that was counted in advance. */
  forgive(key: string): void {
    const failures = this.failures.get(key);
    if (failures) failures.clearAt -= FORGIVEN_AFTER_MS;
  }
}
