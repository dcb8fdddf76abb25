import { isUtf8 } from 'node:buffer';
import { quote } from '../http/media-type.js';
import { headerOf, type HttpRequest } from '../http/route.js';
import type { TransportAuthenticator } from '../message.js';
import type { Credentials } from './credentials.js';
import { AuthenticationError } from './errors.js';

interface BasicOptions<Caller> {
  readonly credentials: Credentials<Caller>;
  /** `Soapstone` unless given. */
  readonly realm?: string;
}

/** HTTP Basic authentication. A refusal has status 401 and a challenge. */
export function basic<Caller>({ credentials, realm }: BasicOptions<Caller>): TransportAuthenticator<Caller> {
  const challenge = { 'www-authenticate': `Basic realm=${quote(realm ?? 'Soapstone')}, charset="UTF-8"` };
  return {
    reads: 'transport',
    async authenticate(request: HttpRequest): Promise<Caller> {
      try {
        const login = readLogin(headerOf(request, 'authorization') ?? '');
        const caller = await credentials.verify({ ...login, peer: request.peer });
        request.record.caller = login.username;
        return caller;
      } catch (error) {
        const challenged = error instanceof AuthenticationError && error.failure !== 'throttled';
        throw challenged ? error.with({ status: 401, headers: challenge }) : error;
      }
    },
  };
}

function readLogin(authorization: string): { username: string; password: string } {
  const encoded = /^Basic +(.*)$/i.exec(authorization)?.[1];
  if (encoded === undefined) {
    throw new AuthenticationError('password', 'missing', 'HTTP Basic authentication is required.');
  }
  const bytes = Buffer.from(encoded, 'base64');
  // Python's requests and older Java send Latin-1, whatever the challenge says.
  const text = bytes.toString(isUtf8(bytes) ? 'utf8' : 'latin1');
  const colon = text.indexOf(':');
  if (colon < 0) {
    throw new AuthenticationError('password', 'malformed', "The Basic credentials are not 'user:password' in base64.");
  }
  return { username: text.slice(0, colon), password: text.slice(colon + 1) };
}
