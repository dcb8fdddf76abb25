import { RequestError } from '../errors.js';

/** Counts the request bytes that are held in memory across a listener. */
export class MemoryBudget {
  private used = 0;

  constructor(private readonly limit: number) {}

  take(bytes: number): void {
    if (this.used + bytes > this.limit) {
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
