import { constants } from 'node:crypto';
import { once } from 'node:events';
import http from 'node:http';
import https from 'node:https';
import { type AddressInfo, isIPv6, type Socket } from 'node:net';
import { type Credential, credentialPem } from '../security/pki/certificate.js';
import type { Listener } from '../soap/http/listener.js';
import { errorCode } from '../store/error-code.js';
import { blaming, StartError } from './start-error.js';

export interface Address {
  readonly host: string;
  readonly port: number;
}

export interface SoapSocket {
  readonly port: number;
  /** Requests that arrive before this is called wait for it. */
  serve(listener: Listener): void;
  /** The certificate for the connections to come. */
  present(credential: Credential): void;
  /** Lets the requests under way finish, for so long at most. */
  close(graceMs: number): Promise<void>;
}

const SETTINGS = {
  soap: ['port', '--port'],
  admin: ['admin.port', '--admin-port'],
  dns: ['dns.port', '--dns-port'],
} as const;

/** Binds a listener, and explains a failure in terms of its settings. */
export function bind<T>(
  listener: keyof typeof SETTINGS,
  { host, port }: Address,
  listen: () => Promise<T>,
): Promise<T> {
  const [setting, flag] = SETTINGS[listener];
  return blaming(
    `Cannot listen on ${host} port ${port} (the settings ${setting.replace('port', 'host')} and ${setting})`,
    () =>
      listen().catch((error: unknown) => {
        if (errorCode(error) !== 'EADDRINUSE') throw error;
        throw new StartError(
          `Port ${port} on ${host} is in use. Choose another with ${flag} or the ${setting} setting; 0 picks a free one.`,
        );
      }),
  );
}

/** How a client on this machine reaches a bound host. */
export function hostForUrl(host: string, loopback: string): string {
  if (['127.0.0.1', '0.0.0.0', '::'].includes(host)) return loopback;
  return isIPv6(host) ? `[${host}]` : host;
}

/** Opens the SOAP port before the services start, because they need to know its number. */
export async function openSoapSocket(
  address: Address & { maxConnections: number },
  tls: Credential | undefined,
): Promise<SoapSocket> {
  // The listener paces bodies itself. Idle connections outlast the 60 s after which most proxies drop theirs.
  const options = {
    requestTimeout: 0,
    headersTimeout: 20_000,
    connectionsCheckingInterval: 5000,
    keepAliveTimeout: 65_000,
  };
  const server = tls ? https.createServer({ ...options, ...tlsOptions(tls) }) : http.createServer(options);
  server.maxConnections = address.maxConnections;
  const close = drainable(server);
  const early: [string, http.IncomingMessage, http.ServerResponse][] = [];
  let listener: Listener | undefined;
  const dispatch = (event: string, request: http.IncomingMessage, response: http.ServerResponse): void => {
    if (!listener) early.push([event, request, response]);
    else (event === 'request' ? listener : listener.checkContinue)(request, response);
  };
  for (const event of ['request', 'checkContinue']) server.on(event, dispatch.bind(undefined, event));
  await bind('soap', address, () => once(server.listen(address.port, address.host), 'listening'));
  return {
    port: (server.address() as AddressInfo).port,
    serve(ready) {
      listener = ready;
      for (const call of early.splice(0)) dispatch(...call);
    },
    present(credential) {
      if (server instanceof https.Server) server.setSecureContext(tlsOptions(credential));
    },
    close: (graceMs) => close(listener ? graceMs : 0),
  };
}

function tlsOptions(credential: Credential): https.ServerOptions {
  return {
    ...credentialPem(credential),
    // Each endpoint judges the certificate. Giving `ca` would send its names, and clients would hold back any other.
    requestCert: true,
    rejectUnauthorized: false,
    // A resumed session has the client's certificate but not its chain, so sessions are never resumed.
    secureOptions: constants.SSL_OP_NO_TICKET | constants.SSL_OP_NO_RENEGOTIATION,
    handshakeTimeout: 20_000,
  };
}

/** Returns a function that closes the server, each connection once it is idle, and after the grace period all of them. */
export function drainable(server: http.Server): (graceMs: number) => Promise<void> {
  const sockets = new Set<Socket>();
  server.on('connection', (socket) => {
    sockets.add(socket.on('close', () => sockets.delete(socket)));
  });
  return async (graceMs) => {
    const deadline = performance.now() + graceMs;
    const sweep = setInterval(() => {
      server.closeIdleConnections();
      for (const socket of sockets) if (socket.bytesRead === 0 || performance.now() > deadline) socket.destroy();
    }, 20);
    await new Promise((closed) => server.close(closed));
    clearInterval(sweep);
  };
}
