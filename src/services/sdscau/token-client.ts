import { constants, createCipheriv, publicEncrypt, randomBytes, type X509Certificate } from 'node:crypto';
import type { ClientInterceptor } from '../../soap/client/client.js';
import { withHeaders } from '../../soap/outgoing.js';
import { xml } from '../../xml/write.js';
import { AES_BYTES, SECEXT } from './token.js';

/** Gives a client's requests the AT portal's encrypted UsernameToken, each with a key of its own. */
export function withEncryptedToken(
  { username, password }: { username: string; password: string },
  server: X509Certificate,
): ClientInterceptor {
  return (request, next) => {
    const key = randomBytes(AES_BYTES);
    const encrypted = (text: string): string => {
      const cipher = createCipheriv('aes-128-ecb', key, null);
      return Buffer.concat([cipher.update(text), cipher.final()]).toString('base64');
    };
    const nonce = publicEncrypt({ key: server.publicKey, padding: constants.RSA_PKCS1_PADDING }, key);
    const header = xml`<wss:Security xmlns:wss="${SECEXT}"><wss:UsernameToken>${[
      xml`<wss:Username>${username}</wss:Username>`,
      xml`<wss:Password>${encrypted(password)}</wss:Password>`,
      xml`<wss:Nonce>${nonce.toString('base64')}</wss:Nonce>`,
      xml`<wss:Created>${encrypted(new Date().toJSON())}</wss:Created>`,
    ]}</wss:UsernameToken></wss:Security>`;
    return next({ ...request, message: withHeaders(request.message, header.text) });
  };
}
