import { RequestError } from '../../soap/errors.js';
import { networkOf } from './network.js';

const MAX_WAITING_PER_ADDRESS = 64;
const MAX_WAITING = 1024;

/**
 * Runs password hashes one at a time, so that the thread pool stays free for files and DNS. Addresses take turns, so
 * that a flood from one delays each of the others by one hash.
 */
export class HashQueue {
  private readonly waiting = new Map<string, (() => Promise<void>)[]>();
  private size = 0;
  private running = false;

  run<T>(address: string, hash: () => Promise<T>): Promise<T> {
    const network = networkOf(address);
    const line = this.waiting.get(network) ?? [];
    if (line.length >= MAX_WAITING_PER_ADDRESS || this.size >= MAX_WAITING) {
      const message = 'Too many passwords are waiting to be checked. Try again shortly.';
      return Promise.reject(new RequestError('busy', message, { status: 503, headers: { 'retry-after': '1' } }));
    }
    return new Promise((resolve, reject) => {
      line.push(() => hash().then(resolve, reject));
      this.waiting.set(network, line);
      this.size++;
      if (!this.running) void this.drain();
    });
  }

  private async drain(): Promise<void> {
    this.running = true;
    // A Map's iterator also visits what is added on the way, so setting an address again sends it to the back.
    for (const [address, line] of this.waiting) {
      await line.shift()?.();
      this.size--;
      this.waiting.delete(address);
      if (line.length > 0) this.waiting.set(address, line);
    }
    this.running = false;
  }
}
