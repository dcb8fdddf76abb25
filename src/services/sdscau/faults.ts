import { AuthenticationError, type AuthenticationFailure } from '../../soap/auth/errors.js';
import { RequestError } from '../../soap/errors.js';
import { SoapFault } from '../../soap/fault.js';
import { xml } from '../../xml/write.js';

const CREDENTIALS = 'http://autenticacao.portaldasfinancas.gov.pt/services/ValidateCredencialService/2012/11';

/** By the code that the AT portal gives each. */
const TOKEN_PROBLEMS = {
  1: ['missing', 'A UsernameToken with a Username is required, in the 2002/12 secext namespace.'],
  4: ['malformed', 'The Username must be a NIF, optionally followed by a slash and a sub-user.'],
  6: ['missing', 'The token has no Password.'],
  7: ['malformed', 'Password, Nonce and Created must be base64, of at most 4096 characters.'],
  9: ['malformed', 'Created must be an encrypted time such as 2030-01-31T12:00:00.000Z.'],
  10: ['stale', "The token has expired, or the sender's clock is wrong."],
  12: ['replayed', 'The key in Nonce has been used before.'],
  19: ['missing', 'The token has no Created.'],
  20: ['missing', 'The token has no Nonce.'],
  99: ['rejected', 'The user name or password is wrong, or the token cannot be decrypted.'],
} as const satisfies Record<number, [AuthenticationFailure, string]>;

type TokenCode = keyof typeof TOKEN_PROBLEMS;

export class TokenError extends AuthenticationError {
  constructor(
    readonly code: TokenCode,
    privateReason?: string,
  ) {
    const [failure, message] = TOKEN_PROBLEMS[code];
    super('password', failure, message, { privateReason });
  }
}

/** Messages that were not taken in, and are to be sent again. */
export class NotReceived extends RequestError {
  constructor() {
    super('busy', 'The messages cannot be received now. Try again later.');
  }
}

export function mapError(error: Error): SoapFault | undefined {
  if (!(error instanceof RequestError) || error.kind !== 'unauthenticated') return undefined;
  if (error instanceof AuthenticationError && error.failure === 'throttled') return new SoapFault(error.message);
  const code = error instanceof TokenError ? error.code : 33;
  const failed = xml`<Code>${code}</Code><Message>${error.message}</Message><NumberOfTriesRemaining>-1</NumberOfTriesRemaining>`;
  const detail = xml`<at:AuthenticationException xmlns:at="${CREDENTIALS}"><AuthenticationFailed>${failed}</AuthenticationFailed></at:AuthenticationException>`;
  return new SoapFault('Ocorreu um erro na autenticação dos contribuintes.', {
    code: 'Sender',
    subcode: { namespace: CREDENTIALS, name: 'Client.Authentication' },
    language: 'pt',
    detailXml: detail.text,
  });
}

export const SCRIPTABLE_ERRORS: Readonly<Record<string, () => Error>> = {
  ...Object.fromEntries(Object.keys(TOKEN_PROBLEMS).map((code) => [code, () => new TokenError(+code as TokenCode)])),
  NOK: () => new NotReceived(),
  'rate-limit': () =>
    new RequestError('busy', 'Too many requests. Try again in 1 s.', { status: 429, headers: { 'retry-after': '1' } }),
  internal: () => new SoapFault('Internal Error (from server)'),
};
