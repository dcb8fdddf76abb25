import type { IncomingMessage } from 'node:http';
import { isIPv6 } from 'node:net';
import { TLSSocket } from 'node:tls';
import { forwardingOf, type Forwarding } from './proxy.js';

const HOST = /^(?:[\w.-]+|\[[\da-f:.]+\])(?::\d{1,5})?$/i;
const PREFIX = /^(?:\/[\w.~%-]+)*\/?$/;

/** The path and query of a request target, which proxies may send as an absolute URL. */
export function originForm(target: string): string {
  return target.startsWith('/') ? target : target.replace(/^https?:\/\/[^/?]*\/?/i, '/');
}

/** The URL of a request as its client knows it. */
export function publicUrlOf(
  request: IncomingMessage & { originalUrl?: string },
  { publicUrl, viaTrustedProxy }: { publicUrl: string | undefined; viaTrustedProxy: boolean },
): URL {
  // A framework that mounts us under a prefix keeps the whole path in `originalUrl`.
  const target = originForm(request.originalUrl ?? request.url ?? '/');
  const base = publicUrl ?? baseOf(request, viaTrustedProxy ? forwardingOf(request.headers) : {});
  return new URL(base.replace(/\/$/, '') + target);
}

function baseOf({ socket, headers }: IncomingMessage, { protocol, host, prefix = '' }: Forwarding): string {
  const scheme =
    protocol === 'http' || protocol === 'https' ? protocol : socket instanceof TLSSocket ? 'https' : 'http';
  const { localAddress = 'localhost', localPort = 80 } = socket;
  const authority =
    [host, headers.host].find(
      (candidate) => candidate && HOST.test(candidate) && URL.canParse(`http://${candidate}`),
    ) ?? `${isIPv6(localAddress) ? `[${localAddress}]` : localAddress}:${localPort}`;
  return `${scheme}://${authority}${PREFIX.test(prefix) ? prefix : ''}`;
}
