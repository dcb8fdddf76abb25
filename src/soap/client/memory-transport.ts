import type { X509Certificate } from 'node:crypto';
import { Readable } from 'node:stream';
import { buffer } from 'node:stream/consumers';
import { answer } from '../http/answer.js';
import { createEnvironment, type ListenerOptions } from '../http/environment.js';
import { isStreamed, type HttpBody, type Route } from '../http/route.js';
import { createRouter } from '../http/router.js';
import type { Transport } from './transport.js';

interface MemoryTransportOptions extends ListenerOptions {
  /** The chain that the routes see as if it had come over TLS, leaf first. */
  readonly clientCertificates?: readonly X509Certificate[];
}

/** Calls routes in this process, through the whole pipeline but without a socket. Replies are validated. */
export function memoryTransport(routes: readonly Route[], options: MemoryTransportOptions = {}): Transport {
  const environment = createEnvironment({ validateReplies: true, ...options });
  const routeFor = createRouter(routes);
  const certificates = (): readonly X509Certificate[] => options.clientCertificates ?? [];
  const peer = { address: '127.0.0.1', connection: {}, viaTrustedProxy: false, certificates };

  return ({ url, headers, body, signal }) =>
    new Promise((resolve, reject) => {
      signal.throwIfAborted();
      signal.addEventListener('abort', () => reject(signal.reason as Error), { once: true });
      const arrival = { method: 'POST', path: url.pathname, headers, body: streamOf(body), peer, url: () => url };
      void answer(routeFor(url.pathname), arrival, environment, async (response) => {
        // Read to the end now: staged attachments that the reply may stream from are removed after this.
        await buffer(streamOf(response.body ?? '')).then(
          (bytes) => resolve({ status: response.status, headers: response.headers ?? {}, body: streamOf(bytes) }),
          reject,
        );
      });
    });
}

function streamOf(body: HttpBody): Readable {
  return isStreamed(body) ? body.stream() : Readable.from([Buffer.from(body)]);
}
