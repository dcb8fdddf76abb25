import { request as plainRequest, type IncomingMessage } from 'node:http';
import { Agent, request as secureRequest } from 'node:https';
import { pipeline } from 'node:stream';
import { checkServerIdentity, type PeerCertificate, type SecureContextOptions } from 'node:tls';
import { isDeepStrictEqual } from 'node:util';
import { isStreamed, sizeOf } from '../http/route.js';
import type { Transport } from './transport.js';

export interface TlsOptions extends Pick<SecureContextOptions, 'ca' | 'cert' | 'key' | 'pfx' | 'passphrase'> {
  /** The SHA-256 or SHA-1 fingerprint, in hex, that the server's certificate must have besides being valid. */
  readonly fingerprint?: string;
}

/** A transport that follows renewed certificates: it asks for its options before each call. */
export function renewingTransport(current: () => TlsOptions): Transport {
  let made: { options: TlsOptions; transport: Transport } | undefined;
  return (request) => {
    const options = { ...current() };
    if (!made || !isDeepStrictEqual(made.options, options)) made = { options, transport: httpTransport(options) };
    return made.transport(request);
  };
}

/** HTTP and HTTPS. It always validates the server's certificate and never follows a redirect. */
export function httpTransport({ fingerprint, ...tls }: TlsOptions = {}): Transport {
  const agent = new Agent({
    ...tls,
    keepAlive: true,
    // Below the five seconds after which common servers drop an idle connection.
    timeout: 4000,
    checkServerIdentity: (host, certificate) =>
      checkServerIdentity(host, certificate) ?? checkPin(certificate, fingerprint),
  });
  return ({ url, headers, body, signal }) =>
    new Promise((resolve, reject) => {
      const options = { method: 'POST', headers: { ...headers, 'content-length': sizeOf(body) }, signal };
      const request =
        url.protocol === 'https:' ? secureRequest(url, { ...options, agent }) : plainRequest(url, options);
      request.on('error', reject).on('response', (response: IncomingMessage) => {
        resolve({ status: response.statusCode ?? 0, headers: response.headers, body: response });
      });
      if (isStreamed(body)) pipeline(body.stream(), request, (error) => error && reject(error));
      else request.end(body);
    });
}

function checkPin({ fingerprint, fingerprint256 }: PeerCertificate, pin: string | undefined): Error | undefined {
  const digits = (text: string): string => text.replace(/[:\s]/g, '').toLowerCase();
  if (pin === undefined || [fingerprint, fingerprint256].map(digits).includes(digits(pin))) return undefined;
  return new Error(`The server's certificate has the fingerprint ${fingerprint256}, not the expected one.`);
}
