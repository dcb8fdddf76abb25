import type { IncomingMessage, OutgoingHttpHeaders, ServerResponse } from 'node:http';
import { pipeline } from 'node:stream/promises';
import { promisify } from 'node:util';
import { gzip } from 'node:zlib';
import type { Limits } from '../limits.js';
import { isStreamed, type HttpResponse } from './route.js';

const COMPRESS_FROM_LENGTH = 1024;
const compress = promisify(gzip);

/** Writes a response to a Node server's connection. */
export async function respond(
  target: ServerResponse,
  { status, headers: given, body = '' }: HttpResponse,
  { requestId, limits }: { requestId: string; limits: Limits },
): Promise<void> {
  const request = target.req;
  // Not a spread: V8 takes microseconds to add properties to the result of one.
  const headers: OutgoingHttpHeaders = Object.assign({}, given);
  headers['x-request-id'] = requestId;
  if (!request.complete) discardRest(request, limits);
  try {
    if (!isStreamed(body)) {
      const compressed = body.length >= COMPRESS_FROM_LENGTH && acceptsGzip(request);
      const content = compressed ? await compress(body) : body;
      if (compressed) Object.assign(headers, { 'content-encoding': 'gzip', vary: 'accept-encoding' });
      headers['content-length'] = Buffer.byteLength(content);
      target.writeHead(status, headers).end(content);
    } else {
      target.writeHead(status, { ...headers, 'content-length': body.size });
      // A reader that stops would otherwise keep a file open for ever.
      target.setTimeout(limits.slowSenderSeconds * 3000, () => target.destroy());
      await pipeline(body.stream(), target);
    }
  } catch (error) {
    target.destroy();
    throw error;
  }
}

function acceptsGzip({ headers }: IncomingMessage): boolean {
  return /(?:^|,)\s*gzip\s*(?:$|,|;\s*q=(?:1|0\.0*[1-9]))/i.test(headers['accept-encoding'] ?? '');
}

// Many clients read no response until they have sent everything, so closing at once would hide the refusal.
function discardRest(request: IncomingMessage, { slowSenderSeconds }: Limits): void {
  const { socket } = request;
  const timer = setTimeout(() => request.complete || socket.destroy(), slowSenderSeconds * 1000).unref();
  request.once('end', () => clearTimeout(timer));
  request.removeAllListeners('readable').resume();
}
