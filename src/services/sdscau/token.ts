import { createDecipheriv, type KeyObject, randomUUID } from 'node:crypto';
import { DAY_MS } from '../../security/clock.js';
import { unwrapPkcs1 } from '../../security/encryption/rsa-pkcs1.js';
import type { Credentials } from '../../soap/auth/credentials.js';
import { AuthenticationError } from '../../soap/auth/errors.js';
import type { NonceStore } from '../../soap/auth/nonces.js';
import type { Envelope } from '../../soap/envelope.js';
import { singleHeader } from '../../soap/headers.js';
import type { MessageAuthenticator, SoapRequest } from '../../soap/message.js';
import { onlyChild } from '../../soap/wss/header.js';
import { parseTime } from '../../soap/wss/timestamp.js';
import { withoutBlanks } from '../../xml/long-text.js';
import { textOf } from '../../xml/tree.js';
import { TokenError } from './faults.js';

interface TokenOptions<Caller> {
  readonly credentials: Credentials<Caller>;
  readonly recipient: { readonly privateKey: KeyObject };
  readonly nonces: NonceStore;
  readonly skewSeconds: number;
}

export const SECEXT = 'http://schemas.xmlsoap.org/ws/2002/12/secext';
const SECURITY = { namespace: SECEXT, name: 'Security' };
export const AES_BYTES = 16;
// Far longer than any token is fresh, so that a client with a fixed key finds out.
const KEY_MEMORY_MS = DAY_MS;

/**
 * The AT portal's encrypted UsernameToken. Until the password has proved right, whatever goes wrong under the
 * encryption takes the same way and gets the same answer: any difference would be an RSA padding oracle.
 */
export function encryptedToken<Caller>(options: TokenOptions<Caller>): MessageAuthenticator<Caller> {
  const { credentials, recipient, nonces, skewSeconds } = options;
  return {
    reads: 'message',
    understands: [SECURITY],
    async authenticate({ envelope, http: { peer, record, environment } }: SoapRequest): Promise<Caller> {
      const { username, ...token } = readToken(envelope);
      const key = unwrapPkcs1(token.nonce, recipient.privateKey, AES_BYTES);
      const password = decrypt(token.password, key);
      const caller = await credentials
        .verify({ username, peer, password: password ?? randomUUID() })
        .catch((error: unknown) => {
          if (!(error instanceof AuthenticationError) || error.failure !== 'rejected') throw error;
          const undecryptable = "The Password cannot be decrypted. Check the server's certificate and the paddings.";
          throw new TokenError(99, password === undefined ? undecryptable : error.options.privateReason);
        });
      record.caller = username;

      const now = environment.clock();
      const created = parseTime(decrypt(token.created, key) ?? '');
      if (!created) throw new TokenError(9);
      if (Math.abs(now.getTime() - created.getTime()) > skewSeconds * 1000) {
        throw new TokenError(10, `The token was created at ${created.toJSON()}, and our time is ${now.toJSON()}.`);
      }
      // The key counts and not the Nonce, which differs each time that the same key is encrypted.
      const isNew = await nonces.claim(key.toString('hex'), new Date(now.getTime() + KEY_MEMORY_MS));
      if (!isNew) throw new TokenError(12);
      return caller;
    },
  };
}

function readToken(envelope: Envelope): { username: string; password: Buffer; nonce: Buffer; created: Buffer } {
  const token = onlyChild(singleHeader(envelope, SECURITY), SECEXT, 'UsernameToken');
  const text = (name: string, missing: TokenError['code']): string => {
    const element = onlyChild(token, SECEXT, name);
    const value = element && withoutBlanks(textOf(element));
    if (!value) throw new TokenError(missing);
    return value;
  };
  const bytes = (base64: string): Buffer => {
    if (base64.length > 4096 || !/^[A-Za-z\d+/]+={0,2}$/.test(base64)) throw new TokenError(7);
    return Buffer.from(base64, 'base64');
  };
  const [, nif, subUser] = /^(\d{9})(?:\/(\d{1,4}))?$/.exec(text('Username', 1)) ?? [];
  if (nif === undefined) throw new TokenError(4);
  return {
    username: subUser === undefined ? nif : `${nif}/${subUser.padStart(4, '0')}`,
    password: bytes(text('Password', 6)),
    nonce: bytes(text('Nonce', 20)),
    created: bytes(text('Created', 19)),
  };
}

function decrypt(encrypted: Buffer, key: Buffer): string | undefined {
  const plain = createDecipheriv('aes-128-ecb', key, null).setAutoPadding(false).update(encrypted);
  const padding = plain.at(-1) ?? 0;
  const isPadded = padding >= 1 && padding <= AES_BYTES && plain.subarray(-padding).every((byte) => byte === padding);
  return isPadded && plain.length === encrypted.length ? plain.toString('utf8', 0, plain.length - padding) : undefined;
}
