import { RequestError } from '../errors.js';

/** Counts what requests hold in memory across a listener. */
export class MemoryBudget {
  private used = 0;

  constructor(private readonly limit: number) {}

  /** A request that holds all that is taken may pass the limit: its own limits bound it, and no retry would fare better. */
  take(bytes: number, alreadyHeld: number): void {
    if (this.used + bytes > this.limit && this.used > alreadyHeld) {
      throw new RequestError('busy', 'The server is holding too many large requests. Try again shortly.', {
        status: 503,
        headers: { 'retry-after': '1' },
      });
    }
    this.used += bytes;
  }

  giveBack(bytes: number): void {
    this.used -= bytes;
  }
}
