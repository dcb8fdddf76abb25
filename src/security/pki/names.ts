import type { X509Certificate } from 'node:crypto';
import { excerpt } from '../../xml/errors.js';

/** One `type=value` of a distinguished name. The type is an OID wherever its short name is known. */
interface NameAttribute {
  readonly type: string;
  readonly value: string;
}

// Java, .NET, OpenSSL and Bouncy Castle each have their own short names.
const SHORT_NAMES: Readonly<Record<string, string>> = {
  '2.5.4.3': 'CN COMMONNAME',
  '2.5.4.4': 'SN SURNAME',
  '2.5.4.5': 'SERIALNUMBER',
  '2.5.4.6': 'C',
  '2.5.4.7': 'L',
  '2.5.4.8': 'ST S',
  '2.5.4.9': 'STREET',
  '2.5.4.10': 'O',
  '2.5.4.11': 'OU',
  '2.5.4.12': 'T TITLE',
  '2.5.4.13': 'DESCRIPTION',
  '2.5.4.15': 'BUSINESSCATEGORY',
  '2.5.4.17': 'POSTALCODE',
  '2.5.4.20': 'TELEPHONENUMBER PHONE',
  '2.5.4.41': 'NAME',
  '2.5.4.42': 'G GN GIVENNAME',
  '2.5.4.43': 'I INITIALS',
  '2.5.4.44': 'GENERATION GENERATIONQUALIFIER',
  '2.5.4.46': 'DNQ DNQUALIFIER',
  '2.5.4.65': 'PSEUDONYM',
  '2.5.4.97': 'ORGANIZATIONIDENTIFIER',
  '0.9.2342.19200300.100.1.1': 'UID',
  '0.9.2342.19200300.100.1.25': 'DC',
  '1.2.840.113549.1.9.1': 'E EMAIL EMAILADDRESS',
};
const OIDS = new Map(
  Object.entries(SHORT_NAMES).flatMap(([oid, names]) => names.split(' ').map((name) => [name, oid] as const)),
);
const MAX_NAME_LENGTH = 8192;
const ATTRIBUTE = /\s*([\w.-]+)\s*=\s*(?!\s)(?:"((?:[^"\\]|\\.|"")*)"\s*|((?:[^,;+\\]|\\.)*))([,;+]|$)/sy;
const BMP_STRING = 0x1e;
const TELETEX_STRING = 0x14;

/** The subject as RFC 4514 writes it, such as `CN=Anna,O=Acme,C=BE`. */
export function subjectName(certificate: X509Certificate): string {
  return fromLines(certificate.subject);
}

/** The issuer as RFC 4514 writes it. */
export function issuerName(certificate: X509Certificate): string {
  return fromLines(certificate.issuer);
}

/** The issuer for other software to parse: attribute types that RFC 4514 gives no short name are written as OIDs. */
export function portableIssuerName(certificate: X509Certificate): string {
  return issuerName(certificate).replace(/\\.|(^|[,+])(\w+)=/g, (match, separator: string, type?: string) =>
    type === undefined || /^(CN|L|ST|O|OU|C|DC|UID)$/.test(type)
      ? match
      : `${separator}${OIDS.get(type.toUpperCase()) ?? type}=`,
  );
}

// Node writes one escaped part a line, in encoding order, and nothing for an empty name.
function fromLines(lines: string | undefined = ''): string {
  return lines.replaceAll(' + ', '+').split('\n').reverse().join(',');
}

/** Reads a name in the form of RFC 4514 or RFC 1779 into its parts, as written. `undefined` when it is neither. */
export function parseName(name: string): NameAttribute[][] | undefined {
  if (name.length > MAX_NAME_LENGTH) return undefined;
  const parts: NameAttribute[][] = [];
  let part: NameAttribute[] = [];
  for (let position = 0; position < name.length; position = ATTRIBUTE.lastIndex) {
    ATTRIBUTE.lastIndex = position;
    const match = ATTRIBUTE.exec(name);
    if (!match) return undefined;
    const [, written = '', quoted, plain = '', separator] = match;
    const type = written.toUpperCase().replace(/^OID\./, '');
    const value = quoted === undefined ? plainValue(plain) : unescape(quoted.replaceAll('""', '"'));
    part.push({ type: OIDS.get(type) ?? type, value });
    if (separator === '+') continue;
    parts.push(part);
    part = [];
  }
  return part.length === 0 ? parts : undefined;
}

function plainValue(written: string): string {
  const trimmed = written.trimEnd();
  if (!/^#([\da-f]{2}){2,}$/i.test(trimmed)) return unescape(trimmed.endsWith('\\') ? written : trimmed);
  const der = Buffer.from(trimmed.slice(1), 'hex');
  const length = der.readUInt8(1);
  const content = der.subarray(length < 0x80 ? 2 : 2 + length - 0x80);
  if (der[0] === BMP_STRING && content.length % 2 === 0) return content.swap16().toString('utf16le');
  return content.toString(der[0] === TELETEX_STRING ? 'latin1' : 'utf8');
}

function unescape(text: string): string {
  return text.replace(/((?:\\[\da-f]{2})+)|\\(.)/gis, (_, hex: string | undefined, character: string) =>
    hex ? Buffer.from(hex.replaceAll('\\', ''), 'hex').toString() : character,
  );
}

/** The first value of an attribute, such as `CN`, in a written name. */
export function nameAttribute(name: string, shortName: string): string | undefined {
  const type = OIDS.get(shortName.toUpperCase()) ?? shortName;
  return parseName(name)
    ?.flat()
    .find((attribute) => attribute.type === type)?.value;
}

/** A name's parts in a form that is equal for all spellings: short names, escapes, case and blanks do not count. */
export function comparableName(name: string): string[] | undefined {
  const fold = ({ type, value }: NameAttribute): string =>
    `${type}=${JSON.stringify(value.normalize('NFKC').toLowerCase().replace(/\s+/g, ' ').trim())}`;
  return parseName(name)?.map((part) => part.map(fold).sort().join('+'));
}

/** Whether two written names are the same. Some software writes the parts in reverse, so that is accepted too. */
export function sameName(one: string, other: string): boolean {
  const [a, b] = [comparableName(one), comparableName(other)];
  return a !== undefined && b !== undefined && (a.join() === b.join() || a.join() === b.toReversed().join());
}

/** Names a certificate in an error message. */
export function quotedSubject(certificate: X509Certificate): string {
  return `'${excerpt(subjectName(certificate), 200)}'`;
}
