import type { IncomingMessage, ServerResponse } from 'node:http';
import type { ListenerOptions } from './environment.js';
import { originForm } from './public-url.js';
import type { Route } from './route.js';
import { createRouter } from './router.js';
import { createServe } from './serve.js';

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
  const routeFor = createRouter(routes);
  const serve = createServe(options);

  const listen = (
    request: IncomingMessage,
    response: ServerResponse,
    next?: () => void,
    proceed?: () => void,
  ): void => {
    const [path = '/'] = originForm(request.url ?? '/').split('?', 1);
    const route = routeFor(path);
    if (!route && next) next();
    else serve(request, response, { route, path, proceed });
  };

  return Object.assign(
    (request: IncomingMessage, response: ServerResponse, next?: () => void) => listen(request, response, next),
    {
      checkContinue: (request: IncomingMessage, response: ServerResponse) =>
        listen(request, response, undefined, () => response.writeContinue()),
    },
  );
}
