/**
 * Runs `work` with a signal that aborts with `outer`, or when the time is up. `AbortSignal.timeout` cannot serve here:
 * inside `AbortSignal.any`, Node 20 collects it as garbage, and then it never fires.
 */
export async function withTimeout<T>(
  milliseconds: number,
  outer: AbortSignal | undefined,
  work: (signal: AbortSignal) => Promise<T>,
): Promise<T> {
  const timeout = new AbortController();
  const timer = setTimeout(
    () => timeout.abort(new Error(`There was no answer within ${milliseconds} ms.`)),
    milliseconds,
  );
  try {
    return await work(outer ? AbortSignal.any([outer, timeout.signal]) : timeout.signal);
  } finally {
    clearTimeout(timer);
  }
}
