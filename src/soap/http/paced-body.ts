import type { IncomingMessage } from 'node:http';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { RequestError } from '../errors.js';
import type { Limits } from '../limits.js';

/**
 * Reads a request with back-pressure, and gives up on a sender that falls too far behind the minimum rate. Only the
 * time spent waiting for the sender counts, so a slow disk is never blamed on it. Unlike the stream's own iterator,
 * stopping early leaves the connection open for the refusal.
 */
export async function* pacedBody(
  request: IncomingMessage,
  { slowSenderSeconds, minimumBytesPerSecond }: Limits,
  onFirstRead?: () => void,
): AsyncGenerator<Buffer, void> {
  const fullAllowance = slowSenderSeconds * 1000;
  let allowance = fullAllowance;
  onFirstRead?.();
  if (request.readableDidRead) throw new Error('The request body was read already. Mount this before body parsers.');
  // By then a small request has arrived whole, and needs neither a timer nor listeners.
  await sharedTurn();
  for (;;) {
    const chunk = request.read() as Buffer | null;
    if (chunk) {
      allowance = Math.min(fullAllowance, allowance + (chunk.length / minimumBytesPerSecond) * 1000);
      yield chunk;
    } else if (request.complete) {
      return;
    } else if (request.destroyed) {
      throw new RequestError('malformed', 'The connection closed before the request was complete.', { status: 400 });
    } else if (allowance <= 0) {
      const message = `The request arrived more slowly than ${minimumBytesPerSecond} bytes per second.`;
      throw new RequestError('limit', message, { status: 408, headers: { connection: 'close' } });
    } else {
      const waitingSince = performance.now();
      await activity(request, allowance);
      allowance -= performance.now() - waitingSince;
    }
  }
}

let comingTurn: Promise<undefined> | undefined;

/**
 * Requests that arrived together wait for one promise, and so take each later step together. Their replies then leave
 * back to back, which costs the kernel and the processor's caches far less than one by one.
 */
function sharedTurn(): Promise<undefined> {
  return (comingTurn ??= nextTurn().then(() => (comingTurn = undefined)));
}

function activity(request: IncomingMessage, timeout: number): Promise<void> {
  return new Promise((resolve) => {
    const wake = (): void => {
      clearTimeout(timer);
      request.off('readable', wake).off('close', wake);
      resolve();
    };
    // After a long pause of our own, timers fire before the data that came meanwhile is polled.
    const timer = setTimeout(() => setImmediate(wake), timeout);
    request.on('readable', wake).on('close', wake);
  });
}
