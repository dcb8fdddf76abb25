import { RequestError } from '../errors.js';

const MODEST_BYTES = 512 * 1024;

/** Counts what requests hold in memory across a listener. Modest ones have a third of the limit more, to themselves. */
export class MemoryBudget {
  private modest = 0;
  private large = 0;
  /** What was given back since the last collection, and so may still be resident. */
  private garbage = 0;

  /** @param collectGarbage Left to itself, V8 lets the heap grow to several times what is in use. */
  constructor(
    private readonly limit: number,
    private readonly collectGarbage?: () => void,
  ) {}

  take(bytes: number, alreadyHeld: number): void {
    const held = alreadyHeld + bytes;
    this.add(alreadyHeld, -1);
    const fits = this.hasRoomFor(held);
    this.add(fits ? held : alreadyHeld, 1);
    if (!fits) {
      throw new RequestError('busy', 'The server is holding too many large requests. Try again shortly.', {
        status: 503,
        headers: { 'retry-after': '1' },
      });
    }
    this.collectIfDue();
  }

  /** Notes a copy that was never taken, and is no longer needed. */
  discard(bytes: number): void {
    this.garbage += bytes;
  }

  /** The same, ahead of a step that needs much memory and takes none from here. */
  discardNow(bytes: number): void {
    this.discard(bytes);
    this.collectIfDue();
  }

  giveBack(held: number): void {
    this.add(held, -1);
    this.discard(held);
  }

  private collectIfDue(): void {
    if (this.garbage <= this.limit / 4 || this.large + this.garbage <= this.limit) return;
    this.garbage = 0;
    this.collectGarbage?.();
  }

  private hasRoomFor(held: number): boolean {
    const free = this.limit - this.large;
    if (held <= MODEST_BYTES) return this.modest + held <= this.limit / 3 + Math.max(free, 0);
    // The only large request may pass the limit: its own limits bound it, and no retry would fare better.
    return held <= free || this.large === 0;
  }

  private add(held: number, sign: 1 | -1): void {
    this[held <= MODEST_BYTES ? 'modest' : 'large'] += sign * held;
  }
}
