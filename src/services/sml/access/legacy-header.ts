import { unescape } from 'node:querystring';
import { TrustError } from '../../../security/pki/errors.js';
import { parseName } from '../../../security/pki/names.js';
import { quoted } from '../../../xml/errors.js';
import { SmlError } from '../errors.js';
import type { CertificateFacts } from './authoriser.js';

const FIELD = /(?:^|&)(sno|subject|issuer|validfrom|validto|policy_oids)=/i;

/** Whether a `Client-Cert` header has Blue Coat's form. RFC 9440 has since given the name to a whole certificate. */
export function isLegacyHeader(header: string | undefined): header is string {
  return header !== undefined && FIELD.test(header);
}

/** Reads `sno=…&subject=…&validfrom=…&validto=…&issuer=…`, and checks the dates. */
export function readLegacyHeader(header: string, now: Date): CertificateFacts {
  const unreadable = (reason: string): SmlError => new SmlError('authentication', `The Client-Cert header ${reason}.`);
  const fields = new Map<string, string>();
  const [, ...parts] = header.split(FIELD);
  for (let index = 0; index < parts.length; index += 2) {
    const [name = '', value = ''] = parts.slice(index, index + 2);
    // A subject that contains "&issuer=" must not get to choose its issuer.
    if (fields.has(name.toLowerCase())) throw unreadable(`has ${name} twice`);
    fields.set(name.toLowerCase(), unescape(value.includes(' ') ? value : value.replaceAll('+', ' ')).trim());
  }
  const field = (name: string, isValid: (value: string) => unknown): string => {
    const value = fields.get(name);
    if (!value || !isValid(value)) throw unreadable(`has no valid ${name}`);
    return value;
  };
  const time = (name: string): Date => new Date(field(name, Date.parse));

  const serial = field('sno', (value) => /^(0x)?[\da-f][\da-f: ]{0,127}$/i.test(value)).replace(/^0x|[: ]/gi, '');
  const [subject, issuer] = [field('subject', parseName), field('issuer', parseName)];
  if (now < time('validfrom'))
    throw new TrustError('not-yet-valid', `The certificate ${quoted(subject)} is not yet valid.`);
  if (now > time('validto')) throw new TrustError('expired', `The certificate ${quoted(subject)} has expired.`);
  return {
    subject,
    issuer,
    serial: BigInt(`0x${serial}`),
    policies: fields.get('policy_oids')?.split(/\s*,\s*/) ?? [],
  };
}
