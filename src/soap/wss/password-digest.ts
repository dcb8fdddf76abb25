import { createHash } from 'node:crypto';
import { WSS } from './header.js';

export const PASSWORD_TEXT = `${WSS}-username-token-profile-1.0#PasswordText`;
export const PASSWORD_DIGEST = `${WSS}-username-token-profile-1.0#PasswordDigest`;

/** `created` is the text exactly as it is in the message. */
export function passwordDigest(nonce: Buffer, created: string, secret: string): Buffer {
  return createHash('sha1').update(nonce).update(created).update(secret).digest();
}
