import type { IncomingMessage, ServerResponse } from 'node:http';
import { answer, type Arrival } from './answer.js';
import { createEnvironment, type ListenerOptions } from './environment.js';
import { pacedBody } from './paced-body.js';
import { createPeerReader } from './peer.js';
import { originForm, publicUrlOf } from './public-url.js';
import { respond } from './respond.js';
import type { Route } from './route.js';
import { createRouter } from './router.js';

export interface Listener {
  /** A `node:http` request listener. Given `next`, it is a middleware that passes on the paths it does not serve. */
  (request: IncomingMessage, response: ServerResponse, next?: () => void): void;
  /** For the server's `checkContinue` event: a request that is refused on its headers then never sends its body. */
  readonly checkContinue: (request: IncomingMessage, response: ServerResponse) => void;
}

/**
 * Serves routes on a Node HTTP or HTTPS server. It paces request bodies itself, so a server that takes large uploads
 * can set its `requestTimeout` to 0.
 */
export function createListener(routes: readonly Route[], options: ListenerOptions = {}): Listener {
  const environment = createEnvironment(options);
  const { limits, publicUrl } = environment;
  const routeFor = createRouter(routes);
  const peerOf = createPeerReader(options.trustedProxies);

  const serve = (request: IncomingMessage, response: ServerResponse, next?: () => void, proceed?: () => void): void => {
    const [path = '/'] = originForm(request.url ?? '/').split('?', 1);
    const route = routeFor(path);
    if (!route && next) return next();
    const peer = peerOf(request);
    const arrival: Arrival = {
      method: request.method ?? 'GET',
      path,
      headers: request.headers,
      body: pacedBody(request, limits, proceed),
      peer,
      url: () => publicUrlOf(request, { publicUrl, viaTrustedProxy: peer.viaTrustedProxy }),
    };
    void answer(route, arrival, environment, (result, requestId) => respond(response, result, { requestId, limits }));
  };

  return Object.assign(
    (request: IncomingMessage, response: ServerResponse, next?: () => void) => serve(request, response, next),
    {
      checkContinue: (request: IncomingMessage, response: ServerResponse) =>
        serve(request, response, undefined, () => response.writeContinue()),
    },
  );
}
