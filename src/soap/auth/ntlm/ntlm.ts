import { randomBytes } from 'node:crypto';
import { tooLarge } from '../../errors.js';
import { headerOf, type HttpRequest } from '../../http/route.js';
import type { TransportAuthenticator } from '../../message.js';
import { basic } from '../basic.js';
import type { Credentials, Login } from '../credentials.js';
import { AuthenticationError, type AuthenticationFailure } from '../errors.js';
import { noncesOrMemory, type NonceStore } from '../nonces.js';
import { Challenges } from './challenges.js';
import {
  type AuthenticateMessage,
  isNtlm,
  type NegotiateMessage,
  provesHash,
  readMessage,
  writeChallenge,
} from './messages.js';
import { ntHash } from './nt-hash.js';
import { continueSpnego, type Negotiation, readSpnego } from './spnego.js';

interface NtlmOptions<Caller> {
  /** They are asked for the name in lower case and without its domain. Accounts need `ntHash` among their secrets. */
  readonly credentials: Credentials<Caller>;
  /** Offers HTTP Basic as well. */
  readonly allowBasic?: boolean;
  /** In this process's memory unless given. */
  readonly nonces?: NonceStore;
  /** Nodes that share it can finish each other's handshakes. Random unless given. */
  readonly key?: Buffer;
}

// Long enough for a proxy to take in a large request before it passes it on.
const CHALLENGE_LIFE_MS = 300_000;

/**
 * Windows authentication: NTLMv2 under the NTLM and Negotiate schemes. A handshake admits one request and never its
 * connection, which a proxy may lend to the next client.
 */
export function ntlm<Caller>(options: NtlmOptions<Caller>): TransportAuthenticator<Caller> {
  const challenges = new Challenges(options.key ?? randomBytes(32));
  const nonces = noncesOrMemory(options.nonces);
  const offers = ['Negotiate', 'NTLM', ...(options.allowBasic ? ['Basic realm="Soapstone", charset="UTF-8"'] : [])];
  const verify = (login: Login): Promise<Caller> =>
    options.credentials.verify({ ...login, username: accountName(login.username) });
  const byPassword = basic({ credentials: { verify } });

  async function identify(request: HttpRequest): Promise<Caller> {
    const [, scheme = '', encoded = ''] = /^(\S+) +(.*)$/.exec(headerOf(request, 'authorization') ?? '') ?? [];
    if (options.allowBasic && /^basic$/i.test(scheme)) return byPassword.authenticate(request);
    const offered = offers.slice(0, 2).find((offer) => offer.toLowerCase() === scheme.toLowerCase());
    if (!offered) throw refusal('missing', 'Windows authentication (NTLMv2) is required.');
    const { negotiation, message } = readToken(Buffer.from(encoded, 'base64'));
    if (message?.kind === 'authenticate') return finish(message, request);

    await skipBody(request);
    const now = request.environment.clock().getTime();
    const challenge = message && writeChallenge(message, challenges.issue(request.peer, now), now);
    const token = negotiation ? continueSpnego(negotiation, challenge) : challenge;
    throw new Continuation(`${offered} ${token?.toString('base64')}`);
  }

  async function finish(message: AuthenticateMessage, { peer, record, environment }: HttpRequest): Promise<Caller> {
    const { user, response } = message;
    if (!response) throw refusal('weak', 'NTLMv1 and anonymous logins are refused. Use NTLMv2.');
    const { challengedAt, proof } = response;
    const challenge = challenges.recall(peer, challengedAt);
    if (!challenge) throw refusal('malformed', 'The NTLM handshake must stay on one connection. Use keep-alive.');
    if (Math.abs(environment.clock().getTime() - challengedAt) > CHALLENGE_LIFE_MS) {
      throw refusal('stale', 'The NTLM challenge has expired.');
    }
    const matches = (hash: string): boolean => provesHash(message, challenge, Buffer.from(hash, 'hex'));
    const caller = await verify({ username: user, peer, scheme: ntHash, matches });
    const expires = new Date(challengedAt + 2 * CHALLENGE_LIFE_MS);
    if (!(await nonces(environment.clock).claim(`ntlm ${proof.toString('hex')}`, expires))) {
      throw refusal('replayed', 'The NTLM response has been used before.');
    }
    record.caller = user;
    return caller;
  }

  return {
    reads: 'transport',
    async authenticate(request: HttpRequest): Promise<Caller> {
      try {
        const caller = await identify(request);
        request.record.caller &&= accountName(request.record.caller);
        return caller;
      } catch (error) {
        const isFinal = !(error instanceof AuthenticationError) || error.failure === 'throttled';
        if (isFinal || error instanceof Continuation) throw error;
        throw error.with({ status: 401, headers: { 'www-authenticate': offers } });
      }
    },
  };
}

/** The 401 in the middle of a handshake. */
class Continuation extends AuthenticationError {
  constructor(challenge: string) {
    const options = { status: 401, headers: { 'www-authenticate': challenge } };
    super('password', 'missing', 'Answer the NTLM challenge.', options);
  }
}

function readToken(bytes: Buffer): { negotiation?: Negotiation; message?: NegotiateMessage | AuthenticateMessage } {
  try {
    if (isNtlm(bytes)) return { message: readMessage(bytes) };
    const negotiation = readSpnego(bytes);
    if (!negotiation.offersNtlm) throw refusal('missing', 'Kerberos is not supported. Let the client offer NTLM.');
    if (negotiation.first && !negotiation.token) return { negotiation };
    return { negotiation, message: readMessage(negotiation.token ?? Buffer.alloc(0)) };
  } catch (error) {
    throw error instanceof RangeError ? refusal('malformed', 'The NTLM or SPNEGO token cannot be read.') : error;
  }
}

// A connection is closed if its body is still awaited or slow when the answer goes out, and the handshake needs it.
async function skipBody({ content, environment: { limits } }: HttpRequest): Promise<void> {
  let size = 0;
  for await (const { length } of content.chunks()) {
    if ((size += length) > limits.envelopeBytes) throw tooLarge('The message', limits.envelopeBytes);
  }
}

function accountName(user: string): string {
  return user.slice(user.lastIndexOf('\\') + 1).toLowerCase();
}

function refusal(failure: AuthenticationFailure, message: string): AuthenticationError {
  return new AuthenticationError('password', failure, message);
}
