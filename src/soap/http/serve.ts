import type { IncomingMessage, ServerResponse } from 'node:http';
import { Readable } from 'node:stream';
import { answer, type Arrival } from './answer.js';
import { createEnvironment, type ListenerOptions } from './environment.js';
import { pacedBody } from './paced-body.js';
import { createPeerReader } from './peer.js';
import { publicUrlOf } from './public-url.js';
import { respond } from './respond.js';
import type { Route } from './route.js';

interface Routed {
  readonly route: Route | undefined;
  readonly path: string;
  /** Called before the body is first read. */
  readonly proceed?: () => void;
}

type Serve = (request: IncomingMessage & { body?: unknown }, response: ServerResponse, routed: Routed) => void;

/** Answers Node's requests once somebody has routed them. */
export function createServe(options: ListenerOptions): Serve {
  const environment = createEnvironment(options);
  const { limits, publicUrl } = environment;
  const peerOf = createPeerReader(options.trustedProxies);

  return (request, response, { route, path, proceed }) => {
    const peer = peerOf(request);
    // `express.raw()` leaves the bytes, decompressed. A parser that leaves text may have guessed the encoding.
    const parsed = Buffer.isBuffer(request.body) ? request.body : undefined;
    const arrival: Arrival = {
      method: request.method ?? 'GET',
      path,
      headers: parsed ? { ...request.headers, 'content-encoding': undefined } : request.headers,
      body: parsed ? Readable.from([parsed]) : pacedBody(request, limits, proceed),
      peer,
      url: () => publicUrlOf(request, { publicUrl, viaTrustedProxy: peer.viaTrustedProxy }),
    };
    void answer(route, arrival, environment, (result, requestId) => respond(response, result, { requestId, limits }));
  };
}
