import { randomBytes } from 'node:crypto';
import { systemClock, type Clock } from '../../security/clock.js';
import { isNamed } from '../../xml/tree.js';
import { xml, type Markup } from '../../xml/write.js';
import { ADDRESSING_HEADERS } from '../addressing.js';
import { clearPassword, type SecretScheme } from '../auth/credentials.js';
import type { PasswordType } from '../auth/username-token.js';
import type { ClientInterceptor } from '../client/client.js';
import { ENVELOPE_NAMESPACE, type Envelope } from '../envelope.js';
import { declaredHeaders } from '../headers.js';
import { DEFAULT_LIMITS } from '../limits.js';
import { BASE64_ENCODING, securityHeader } from './header.js';
import { openEnvelope, signatureRequired, type InboundPolicy, type OpenContext } from './open.js';
import { PASSWORD_DIGEST, PASSWORD_TEXT, passwordDigest } from './password-digest.js';
import { newId, secureMessage, type EncryptPolicy, type SignPolicy } from './secure.js';

export interface ClientToken {
  readonly username: string;
  readonly password: string;
  /** `text` unless given. */
  readonly passwordType?: PasswordType;
  /** What a digest is computed over: `clearPassword` unless given. */
  readonly digestSecret?: SecretScheme;
}

/** `sign` and `encrypt` are for requests, `verify` and `decrypt` for replies. */
export interface ClientSecurityOptions extends InboundPolicy {
  readonly usernameToken?: ClientToken;
  /** Whether requests have a Timestamp. Unless given, those that are signed do. */
  readonly timestamp?: boolean;
  readonly sign?: SignPolicy;
  readonly encrypt?: EncryptPolicy;
  readonly clock?: Clock;
}

/** WS-Security for a client. List it after `withAddressing()`, so that those headers are signed too. */
export function withWsSecurity(options: ClientSecurityOptions): ClientInterceptor {
  const { usernameToken, sign, encrypt, timestamp = sign !== undefined, clock = systemClock } = options;
  const secures = timestamp || [usernameToken, sign, encrypt].some(Boolean);
  return async (request, next) => {
    const now = clock();
    const token = usernameToken && tokenMarkup(usernameToken, now);
    const protection = { token, sign, encrypt, timestamp: timestamp ? now : undefined, mustUnderstand: true };
    const message = secures ? await secureMessage(request.message, protection) : request.message;
    const response = await next({ ...request, message });
    const { reply } = response;
    const { output } = request.operation;
    if (!reply && output && options.verify && options.verify.required !== false) throw signatureRequired();
    if (!reply || (!options.verify && !options.decrypt) || isBareFault(reply.envelope)) return response;

    const headers = [...ADDRESSING_HEADERS, ...(output ? declaredHeaders(output) : []).map(([, codec]) => codec)];
    const context: OpenContext = { clock, headers, limits: DEFAULT_LIMITS, step: (_, work) => work() };
    // Whoever signs another's ciphertext gains nothing here: a client does not answer.
    const decrypt = options.decrypt && { ...options.decrypt, allowSignedCiphertext: true };
    const { envelope } = await openEnvelope(reply, { verify: options.verify, decrypt }, context);
    return { ...response, reply: { ...reply, envelope } };
  };
}

// A service cannot secure its answer to a request whose security it refuses.
function isBareFault(envelope: Envelope): boolean {
  const [first] = envelope.payload;
  return (
    first !== undefined && isNamed(first, ENVELOPE_NAMESPACE[envelope.version], 'Fault') && !securityHeader(envelope)
  );
}

function tokenMarkup(
  { username, password, passwordType, digestSecret = clearPassword }: ClientToken,
  now: Date,
): Markup {
  const [nonce, created] = [randomBytes(16), now.toJSON()];
  const [type, value] =
    passwordType === 'digest'
      ? [PASSWORD_DIGEST, passwordDigest(nonce, created, digestSecret.derive(password)).toString('base64')]
      : [PASSWORD_TEXT, password];
  return xml`<wsse:UsernameToken wsu:Id="${newId('UT')}">${[
    xml`<wsse:Username>${username}</wsse:Username>`,
    xml`<wsse:Password Type="${type}">${value}</wsse:Password>`,
    xml`<wsse:Nonce EncodingType="${BASE64_ENCODING}">${nonce.toString('base64')}</wsse:Nonce>`,
    xml`<wsu:Created>${created}</wsu:Created>`,
  ]}</wsse:UsernameToken>`;
}
