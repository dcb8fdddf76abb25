import { Chyba, type TypChyby } from '../../generated/oro/index.js';
import { ENVELOPE_NAMESPACE } from '../../soap/envelope.js';
import type { ErrorContext } from '../../soap/endpoint.js';
import { RequestError, type RequestErrorKind } from '../../soap/errors.js';

type Rule = 'Required' | 'Range' | 'Size' | 'Signature' | 'Format';

/** WCF puts a fault code that has no namespace into the envelope's. */
const faultCode = (name: TypChyby): { subcode: { namespace: string; name: string } } => ({
  subcode: { namespace: ENVELOPE_NAMESPACE['1.1'], name },
});

export function chyba(typChyby: Exclude<TypChyby, 'Validace'>, popis: string): Chyba {
  return new Chyba(popis, { popis, typChyby, validacniChyby: null }, faultCode(typChyby));
}

export function invalid(reference: string | null, kod: Rule, popis: string): Chyba {
  const validacniChyby = { validacniChyba: [{ kod, popis, reference }] };
  return new Chyba(popis, { popis, typChyby: 'Validace', validacniChyby }, faultCode('Validace'));
}

export function required<T>(reference: string, value: T | null | undefined): T {
  if (value === undefined || value === null) throw invalid(reference, 'Required', `${reference} is required.`);
  return value;
}

const KINDS: Partial<Record<RequestErrorKind, 'Zabezpeceni' | 'System'>> = {
  unauthenticated: 'Zabezpeceni',
  busy: 'System',
  internal: 'System',
};

export function mapError(error: Error, { operation }: ErrorContext): Chyba | undefined {
  if (!(error instanceof RequestError)) return undefined;
  const kind = KINDS[error.kind];
  if (kind) return chyba(kind, error.message);
  const element = /Element '(?:\{[^}]*\})?([^']+)'/.exec(error.message)?.[1];
  return invalid(element ?? operation?.name ?? null, error.kind === 'limit' ? 'Size' : 'Format', error.message);
}

export const SCRIPTABLE_ERRORS: Readonly<Record<TypChyby, () => Error>> = {
  Zabezpeceni: () => chyba('Zabezpeceni', 'Access is denied.'),
  Validace: () => invalid('IdZpravy', 'Format', 'A parameter is not valid.'),
  Aplikace: () => chyba('Aplikace', 'The request cannot be carried out.'),
  System: () => chyba('System', 'The server could not process the request.'),
};
