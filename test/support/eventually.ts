import { setTimeout } from 'node:timers/promises';

/** Repeats a check until it no longer throws, and returns its result. */
export async function eventually<T>(check: () => T | Promise<T>, patienceMs = 15_000): Promise<T> {
  const deadline = Date.now() + patienceMs;
  for (let pause = 10; ; pause = Math.min(2 * pause, 500)) {
    try {
      return await check();
    } catch (error) {
      if (Date.now() > deadline) throw error;
    }
    await setTimeout(pause);
  }
}
