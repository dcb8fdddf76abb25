import type { IncomingMessage, ServerResponse } from 'node:http';
import type { ListenerOptions } from './environment.js';
import type { Route } from './route.js';
import { createServe } from './serve.js';

interface Reply {
  readonly raw: ServerResponse;
  getHeaders(): Record<string, number | string | string[] | undefined>;
  hijack(): unknown;
}

/** What the plugin uses of Fastify, whose own types would have to be in the very version that the user has. */
interface Scope {
  removeAllContentTypeParsers(): unknown;
  addContentTypeParser(type: string, parse: () => Promise<void>): unknown;
  all(path: string, handle: (request: { readonly raw: IncomingMessage }, reply: Reply) => void): unknown;
}

/** Serves routes in Fastify: `app.register(fastifyPlugin(routes), { prefix })`. The app's own parsers stay as they are. */
export function fastifyPlugin(routes: readonly Route[], options: ListenerOptions = {}): (app: object) => Promise<void> {
  const serve = createServe(options);
  return (app) => {
    const scope = app as Scope;
    scope.removeAllContentTypeParsers();
    scope.addContentTypeParser('*', () => Promise.resolve());
    for (const route of routes) {
      // To Fastify a single colon starts a parameter.
      scope.all(route.path.replaceAll(':', '::'), ({ raw }, reply) => {
        for (const [name, value] of Object.entries(reply.getHeaders())) {
          if (value !== undefined) reply.raw.setHeader(name, value);
        }
        reply.hijack();
        serve(raw, reply.raw, { route, path: route.path });
      });
    }
    return Promise.resolve();
  };
}
