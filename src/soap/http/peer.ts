import { X509Certificate } from 'node:crypto';
import type { IncomingMessage } from 'node:http';
import type { Socket } from 'node:net';
import { TLSSocket, type DetailedPeerCertificate } from 'node:tls';
import { addressMatcher, forwardedCertificates, forwardedClient, type TrustedProxies } from './proxy.js';
import { headerOf, type Peer } from './route.js';

const MAX_CHAIN_LENGTH = 10;

/** Tells who is at the other end of a request. What a connection itself shows is worked out once. */
export function createPeerReader(proxies: TrustedProxies = { addresses: [] }): (request: IncomingMessage) => Peer {
  const isProxy = addressMatcher(proxies.addresses);
  const certificateHeader = proxies.certificateHeader?.toLowerCase();
  const peers = new WeakMap<Socket, Peer>();

  return (request) => {
    let direct = peers.get(request.socket);
    if (!direct) peers.set(request.socket, (direct = directPeer(request.socket, isProxy)));
    if (!direct.viaTrustedProxy) return direct;
    return {
      ...direct,
      address: forwardedClient(request.headers, isProxy) ?? direct.address,
      // The proxy's own certificate never stands in for a client's.
      certificates: () => forwardedCertificates(certificateHeader && headerOf(request, certificateHeader)),
    };
  };
}

function directPeer(socket: Socket, isProxy: (address: string) => boolean): Peer {
  const address = socket.remoteAddress?.replace(/^::ffff:(?=\d+\.)/, '') ?? '';
  let chain: X509Certificate[] | undefined;
  return {
    address,
    connection: socket,
    viaTrustedProxy: isProxy(address),
    certificates: () => (chain ??= chainOf(socket)),
  };
}

function chainOf(socket: Socket): X509Certificate[] {
  const chain: X509Certificate[] = [];
  let link: Partial<DetailedPeerCertificate> | null | undefined =
    socket instanceof TLSSocket ? socket.getPeerCertificate(true) : undefined;
  while (link?.raw && chain.length < MAX_CHAIN_LENGTH) {
    chain.push(new X509Certificate(link.raw));
    link = link.issuerCertificate === link ? undefined : link.issuerCertificate;
  }
  return chain;
}
