import { excerpt } from '../../xml/errors.js';
import { withoutBlanks } from '../../xml/long-text.js';
import { attributeOf, textOf, type XmlElement } from '../../xml/tree.js';
import type { MessageAuthenticator, SoapRequest } from '../message.js';
import {
  BASE64_ENCODING,
  onlyChild,
  SECURITY_HEADER,
  securityError,
  securityHeader,
  WSSE,
  wsseFault,
  WSU,
} from '../wss/header.js';
import { PASSWORD_DIGEST, PASSWORD_TEXT, passwordDigest } from '../wss/password-digest.js';
import { checkCreated, checkTimestamp, DEFAULT_SKEW_SECONDS, rememberUntil, type Freshness } from '../wss/timestamp.js';
import { clearPassword, sameSecret, type Credentials, type SecretLogin, type SecretScheme } from './credentials.js';
import { AuthenticationError } from './errors.js';
import { noncesOrMemory, type NonceStore } from './nonces.js';

export type PasswordType = 'text' | 'digest';

interface UsernameTokenOptions<Caller> {
  readonly credentials: Credentials<Caller>;
  /** Both unless given. */
  readonly passwordTypes?: readonly PasswordType[];
  /** What a digest is computed over: `clearPassword`, as in the standard, unless given. */
  readonly digestSecret?: SecretScheme;
  /** In this process's memory unless given. */
  readonly nonces?: NonceStore;
  /** How far `Created` may be from our time; 300 unless given. */
  readonly skewSeconds?: number;
}

interface Token {
  readonly username: string;
  readonly type: PasswordType;
  readonly password: string;
  readonly nonce: Buffer | undefined;
  readonly created: XmlElement | undefined;
}

const PASSWORD_TYPES: ReadonlyMap<string, PasswordType> = new Map([
  [PASSWORD_TEXT, 'text'],
  [PASSWORD_DIGEST, 'digest'],
]);
const MAX_NONCE_LENGTH = 1024;

/** The UsernameToken profile, 1.0 and 1.1. A Timestamp beside the token is checked too. */
export function usernameToken<Caller>(options: UsernameTokenOptions<Caller>): MessageAuthenticator<Caller> {
  const { credentials, passwordTypes = ['text', 'digest'], digestSecret = clearPassword } = options;
  const { skewSeconds = DEFAULT_SKEW_SECONDS } = options;
  const nonces = noncesOrMemory(options.nonces);
  return {
    reads: 'message',
    understands: [SECURITY_HEADER],
    async authenticate({ envelope, http: { peer, record, environment } }: SoapRequest): Promise<Caller> {
      const security = securityHeader(envelope);
      const token = readToken(onlyChild(security, WSSE, 'UsernameToken'), passwordTypes);
      const { username, nonce } = token;
      const freshness: Freshness = { now: environment.clock(), skewSeconds, proof: 'password' };
      const created = record.step('freshness', () => {
        checkTimestamp(security, freshness);
        return token.created && checkCreated(token.created, freshness);
      });
      const proof = token.type === 'text' ? { password: token.password } : digestProof(token, digestSecret);
      const caller = await record.step('password', () =>
        credentials.verify({ username, peer, ...proof }).catch((error: unknown) => {
          throw error instanceof AuthenticationError ? error.with(wsseFault('FailedAuthentication')) : error;
        }),
      );
      record.caller = username;
      // Claimed last, so that strangers cannot fill the store.
      if (nonce) {
        await record.step('replay', async () => {
          if (await nonces(environment.clock).claim(replayKey(username, nonce), rememberUntil(created, freshness)))
            return;
          throw securityError('password', 'replayed', 'FailedAuthentication', 'The Nonce has been used before.');
        });
      }
      return caller;
    },
  };
}

function readToken(token: XmlElement | undefined, accepted: readonly PasswordType[]): Token {
  if (!token) {
    throw securityError('password', 'missing', 'InvalidSecurity', 'A UsernameToken is required in wsse:Security.');
  }
  const [username, password, nonce] = ['Username', 'Password', 'Nonce'].map((name) => onlyChild(token, WSSE, name));
  if (!username || !password) throw malformed('The UsernameToken needs a Username and a Password.');
  const uri = attributeOf(password, 'Type')?.trim() ?? PASSWORD_TEXT;
  const type = PASSWORD_TYPES.get(uri);
  if (!type || !accepted.includes(type)) {
    const expected = [...PASSWORD_TYPES].filter(([, known]) => accepted.includes(known)).map(([known]) => known);
    const message = `The Password's Type must be ${expected.join(' or ')}, not '${excerpt(uri, 200)}'.`;
    throw securityError('password', 'malformed', 'UnsupportedSecurityToken', message);
  }
  return {
    username: textOf(username).trim(),
    type,
    password: textOf(password),
    nonce: nonce && readNonce(nonce),
    created: onlyChild(token, WSU, 'Created'),
  };
}

function readNonce(element: XmlElement): Buffer {
  const encoding = attributeOf(element, 'EncodingType')?.trim() ?? BASE64_ENCODING;
  const text = withoutBlanks(textOf(element));
  if (encoding !== BASE64_ENCODING || text.length > MAX_NONCE_LENGTH || !/^[A-Za-z0-9+/]{2,}={0,2}$/.test(text)) {
    throw malformed(`The Nonce must be base64, of at most ${MAX_NONCE_LENGTH} characters.`);
  }
  return Buffer.from(text, 'base64');
}

function digestProof(token: Token, scheme: SecretScheme): Pick<SecretLogin, 'scheme' | 'matches'> {
  const { nonce, created } = token;
  if (!nonce || !created) throw malformed('A PasswordDigest needs a Nonce and a wsu:Created.');
  const sent = Buffer.from(token.password, 'base64');
  return { scheme, matches: (secret) => sameSecret(sent, passwordDigest(nonce, textOf(created), secret)) };
}

// The digest stays the same when blanks move between the end of the nonce and the start of Created, so they do not count.
function replayKey(username: string, nonce: Buffer): string {
  return JSON.stringify(['token', username, nonce.toString('latin1').trimEnd()]);
}

function malformed(message: string): AuthenticationError {
  return securityError('password', 'malformed', 'InvalidSecurityToken', message);
}
