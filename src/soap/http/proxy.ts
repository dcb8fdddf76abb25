import { X509Certificate } from 'node:crypto';
import type { IncomingHttpHeaders } from 'node:http';
import { BlockList, isIP } from 'node:net';
import { RequestError } from '../errors.js';
import { headerOf } from './route.js';

export interface TrustedProxies {
  /** IP addresses or CIDR ranges. Forwarding headers from anyone else are ignored. */
  readonly addresses: readonly string[];
  /** The one header in which they pass on the client's certificate. They must drop it from what clients send. */
  readonly certificateHeader?: string;
}

export interface Forwarding {
  readonly protocol?: string;
  readonly host?: string;
  readonly prefix?: string;
}

const familyOf = (address: string): 'ipv4' | 'ipv6' => (isIP(address) === 6 ? 'ipv6' : 'ipv4');

export function addressMatcher(addresses: readonly string[]): (address: string) => boolean {
  if (addresses.length === 0) return () => false;
  const list = new BlockList();
  for (const entry of addresses) {
    const [network = '', bits] = entry.split('/');
    if (bits === undefined) list.addAddress(network, familyOf(network));
    else list.addSubnet(network, Number(bits), familyOf(network));
  }
  return (address) => isIP(address) !== 0 && list.check(address, familyOf(address));
}

/** How the client addressed the proxy, from `X-Forwarded-*` or else `Forwarded`. */
export function forwardingOf(headers: IncomingHttpHeaders): Forwarding {
  const first = (name: string): string | undefined => headerOf({ headers }, name)?.split(',')[0]?.trim();
  const standard = (key: string): string | undefined =>
    new RegExp(`(?:^|;)\\s*${key}="?([^";]+)`, 'i').exec(first('forwarded') ?? '')?.[1];
  const host = first('x-forwarded-host') ?? standard('host');
  const port = first('x-forwarded-port');
  return {
    protocol: (first('x-forwarded-proto') ?? standard('proto'))?.toLowerCase(),
    host: host && port && !/:\d+$/.test(host) ? `${host}:${port}` : host,
    prefix: first('x-forwarded-prefix'),
  };
}

/** The nearest address in `X-Forwarded-For` that is not one of our proxies; anything before it is the client's claim. */
export function forwardedClient(
  headers: IncomingHttpHeaders,
  isProxy: (address: string) => boolean,
): string | undefined {
  const hops = (headerOf({ headers }, 'x-forwarded-for') ?? '').split(',').map(withoutPort);
  const client = hops.findLast((hop) => !isProxy(hop));
  return client && isIP(client) ? client : undefined;
}

// Azure's Application Gateway and IIS add the client's port.
function withoutPort(hop: string): string {
  return hop.trim().replace(/^(?:\[(.+)\]|([\d.]+))(?::\d+)?$/, '$1$2');
}

/** Reads a forwarded certificate as proxies write it: PEM (URL-encoded or on one line), base64 DER, or RFC 9440. */
export function forwardedCertificates(header: string | undefined): X509Certificate[] {
  // Apache writes "(null)" for a client without a certificate.
  if (!header || header === '(null)') return [];
  try {
    const text = decodeURIComponent(header);
    const blocks = text.includes('-----BEGIN') ? text.split(/-----[A-Z +]+-----/) : [text];
    return blocks
      .map((block) => Buffer.from(block, 'base64'))
      .filter((der) => blocks.length === 1 || der.length > 2)
      .map((der) => new X509Certificate(der));
  } catch (cause) {
    throw new RequestError('unauthenticated', 'The forwarded client certificate cannot be read.', { cause });
  }
}
