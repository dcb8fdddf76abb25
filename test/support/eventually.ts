import { setTimeout } from 'node:timers/promises';

/** Repeats a check until it no longer throws, and returns its result. */
export async function eventually<T>(check: () => T | Promise<T>, patienceMs = 15_000): Promise<T> {
  for (const deadline = Date.now() + patienceMs; ; await setTimeout(20)) {
    try {
      return await check();
    } catch (error) {
      if (Date.now() > deadline) throw error;
    }
  }
}
