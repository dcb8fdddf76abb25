import type { X509Certificate } from 'node:crypto';
import { CertificateFormatError } from '../pki/certificate.js';
import { Der, Tag } from '../pki/der.js';
import { detailsOf } from '../pki/details.js';

type CmsErrorCode = 'malformed' | 'unsupported' | 'undecryptable' | 'invalid-signature';

/** A CMS message that cannot be opened or verified. The message is safe to show. */
export class CmsError extends Error {
  override readonly name = 'CmsError';

  constructor(
    readonly code: CmsErrorCode,
    message: string,
  ) {
    super(message);
  }
}

export type CmsType = 'signed' | 'enveloped';

const TYPES: ReadonlyMap<string, CmsType> = new Map([
  ['06092a864886f70d010702', 'signed'],
  ['06092a864886f70d010703', 'enveloped'],
]);
const ARMOUR = /^\s*-----BEGIN (?:CMS|PKCS7)-----|^(?:MIME-Version|Content-)[^]*?pkcs7-mime[^]*?\n\r?\n/i;
const CONSTRUCTED = 0x20;
// Streaming writers cut the content into pieces of a kilobyte or so. Far smaller ones only serve to exhaust memory.
const FREE_VALUES = 20_000;
const BYTES_PER_VALUE = 256;

/** How much of a file {@link cmsTypeOf} needs. */
export const CMS_HEAD_BYTES = 1024;

/** What the start of a file says it is, in DER, BER, PEM or S/MIME. */
export function cmsTypeOf(head: Buffer): CmsType | undefined {
  const bytes = withoutArmour(head.subarray(0, CMS_HEAD_BYTES));
  if (bytes[0] !== Tag.sequence) return undefined;
  const start = 2 + Math.max(0, (bytes[1] ?? 0) - 0x80);
  return TYPES.get(bytes.toString('hex', start, start + 11));
}

/** Hands the content of a message to `read`. Whatever does not fit the syntax becomes a `CmsError`. */
export async function readContentInfo<T>(
  message: Buffer,
  type: CmsType,
  read: (content: Der) => Promise<T>,
): Promise<T> {
  if (cmsTypeOf(message) !== type) throw new CmsError('malformed', `The file is not PKCS#7 ${type} data.`);
  try {
    const bytes = withoutArmour(message);
    limitValues(bytes);
    return await read(new Der(bytes).at(1).at(0));
  } catch (error) {
    if (!(error instanceof RangeError || error instanceof CertificateFormatError)) throw error;
    throw new CmsError('malformed', `The PKCS#7 ${type} data is damaged or cut short.`);
  }
}

/** Whether a RecipientIdentifier or SignerIdentifier names this certificate. */
export function identifies(id: Der, certificate: X509Certificate): boolean {
  const { issuer, serial, subjectKeyIdentifier } = detailsOf(certificate);
  if (id.tag !== Tag.sequence) return subjectKeyIdentifier?.equals(id.content) ?? false;
  return id.at(0).raw.equals(issuer) && id.at(1).content.toString('hex') === serial;
}

function withoutArmour(bytes: Buffer): Buffer {
  const header = ARMOUR.exec(bytes.toString('latin1', 0, CMS_HEAD_BYTES))?.[0];
  if (header === undefined) return bytes;
  const end = bytes.indexOf('-----END', header.length);
  return Buffer.from(bytes.toString('latin1', header.length, end < 0 ? undefined : end), 'base64');
}

function limitValues(bytes: Buffer): void {
  let left = FREE_VALUES + bytes.length / BYTES_PER_VALUE;
  for (let position = 0; position + 1 < bytes.length; left--) {
    if (left <= 0) throw new CmsError('unsupported', 'The PKCS#7 data is cut into too many pieces.');
    const first = bytes.readUInt8(position + 1);
    const lengthBytes = Math.max(0, first - 0x80);
    const length = lengthBytes > 0 ? bytes.readUIntBE(position + 2, lengthBytes) : first;
    const constructed = bytes.readUInt8(position) & CONSTRUCTED;
    if (!constructed && first === 0x80) throw new RangeError('A primitive value has no length.');
    position += 2 + lengthBytes + (constructed ? 0 : length);
  }
}
