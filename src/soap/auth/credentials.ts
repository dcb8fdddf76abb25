import { createHash, randomBytes, timingSafeEqual } from 'node:crypto';
import { excerpt } from '../../xml/errors.js';
import type { Peer } from '../http/route.js';
import { wrongPassword } from './errors.js';

/** What a protocol that never sends the password itself needs the server to know of it. */
export interface SecretScheme {
  /** It is stored with each secret, so it never changes. */
  readonly name: string;
  derive(password: string): string;
}

/** The password as it is, which the standard PasswordDigest needs. */
export const clearPassword: SecretScheme = { name: 'clear', derive: (password) => password };

/** Base64(SHA-1(password)). */
export const sha1Password: SecretScheme = {
  name: 'sha1',
  derive: (password) => createHash('sha1').update(password).digest('base64'),
};

interface Claim {
  readonly username: string;
  readonly peer: Peer;
}

export interface PasswordLogin extends Claim {
  readonly password: string;
}

export interface SecretLogin extends Claim {
  readonly scheme: SecretScheme;
  /** Whether the caller proved to know this secret. For an unknown user it is called too, with a random one. */
  matches(secret: string): boolean;
}

export type Login = PasswordLogin | SecretLogin;

/** Where passwords are checked. */
export interface Credentials<Caller> {
  /** Throws an `AuthenticationError` that is alike for an unknown user and a wrong password. */
  verify(login: Login): Promise<Caller>;
}

/** Compares without showing, by the time it takes, where two secrets differ. */
export function sameSecret(one: string | Uint8Array, other: string | Uint8Array): boolean {
  return timingSafeEqual(createHash('sha256').update(one).digest(), createHash('sha256').update(other).digest());
}

/** Credentials from clear passwords by user name. The caller is the user name. Failures are not throttled. */
export function passwordList(passwords: Readonly<Record<string, string>>): Credentials<string> {
  const known = new Map(Object.entries(passwords));
  const decoy = randomBytes(18).toString('base64');
  return {
    verify(login: Login): Promise<string> {
      const password = known.get(login.username);
      const expected = password ?? decoy;
      const right =
        'password' in login ? sameSecret(login.password, expected) : login.matches(login.scheme.derive(expected));
      if (right && password !== undefined) return Promise.resolve(login.username);
      return Promise.reject(wrongPassword(password === undefined ? unknownUser(login) : mismatch(login)));
    },
  };
}

export function unknownUser({ username }: Login): string {
  return `There is no user '${excerpt(username)}'.`;
}

export function mismatch(login: Login): string {
  const user = excerpt(login.username);
  if ('password' in login) return `The password of '${user}' is wrong.`;
  return `The digest or proof of '${user}' does not match the password's '${login.scheme.name}' form.`;
}
