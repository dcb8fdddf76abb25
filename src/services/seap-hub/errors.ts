import type { PollInfo, Reply } from '../../generated/seap-hub/index.js';
import { RequestError } from '../../soap/errors.js';

const DESCRIPTIONS = {
  1: 'Interní chyba',
  10: 'Chybný požadavek',
  20: 'Chybné komunikační ID nebo heslo',
  21: 'Neznámý klient nebo jeho verze',
  30: 'Od posledního dotazu ještě neuplynula doba stanovená jako Poll interval',
  40: 'Chybný Get požadavek',
  50: 'Chybný Confirm požadavek',
  51: 'Chybný hash v Confirm',
} as const;

export type ErrorCode = keyof typeof DESCRIPTIONS;

/** A failed formal check. Where the documented text leaves the cause open, the cause follows it. */
export class Refusal extends Error {
  override readonly name = 'Refusal';

  constructor(
    readonly code: ErrorCode,
    cause?: string,
    readonly pollInfo?: PollInfo,
  ) {
    super(cause === undefined ? DESCRIPTIONS[code] : `${DESCRIPTIONS[code]}: ${cause}`);
  }
}

export const documentedErrors = Object.fromEntries(
  Object.keys(DESCRIPTIONS).map((code) => [code, () => new Refusal(Number(code) as ErrorCode)]),
);

/** The hub reports errors inside its ordinary reply. */
export function errorReply(error: Error): Reply | undefined {
  const refusal = error instanceof RequestError ? refusalOf(error) : error;
  if (!(refusal instanceof Refusal)) return undefined;
  const { code, message: description, pollInfo } = refusal;
  return { response: { error: { code, description }, pollInfo, operationSuccessfull: 0 } };
}

function refusalOf({ kind, message }: RequestError): Refusal {
  if (kind === 'unauthenticated') return new Refusal(20);
  return new Refusal(kind === 'internal' || kind === 'busy' ? 1 : 10, message);
}
