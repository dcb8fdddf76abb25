import { createHash, type X509Certificate } from 'node:crypto';
import { hashOf, verifyAsn1Signature } from '../pki/algorithms.js';
import { fingerprint, readCertificate, validityOf } from '../pki/certificate.js';
import { Der, Tag } from '../pki/der.js';
import { permits } from '../pki/trust.js';
import { SignatureError } from '../signature/errors.js';

const TST_INFO = '1.2.840.113549.1.9.16.1.4';
const CONTENT_TYPE = '1.2.840.113549.1.9.3';
const MESSAGE_DIGEST = '1.2.840.113549.1.9.4';
const SIGNING_CERTIFICATE = '1.2.840.113549.1.9.16.2.12';
const SIGNING_CERTIFICATE_V2 = '1.2.840.113549.1.9.16.2.47';
const MAX_TOKEN_BYTES = 256 * 1024;
const MAX_CERTIFICATES = 20;

export interface TimeStampToken {
  readonly time: Date;
  /** The hashes of the imprint and of the authority's signature. */
  readonly hashes: readonly string[];
  /** Who signed the token. Absent when that certificate is nowhere to be found, so that the token proves nothing. */
  readonly authority: X509Certificate | undefined;
  readonly chain: readonly X509Certificate[];
}

/** Checks that an RFC 3161 token is for these bytes and is intact. Whether to trust its authority is left open. */
export function verifyTimeStampToken(
  token: Buffer,
  stamped: Buffer,
  known: readonly X509Certificate[],
): TimeStampToken {
  if (token.length > MAX_TOKEN_BYTES) refuse(`exceeds the limit of ${MAX_TOKEN_BYTES} bytes`);
  try {
    return verifySignedData(new Der(token).at(1).at(0), stamped, known);
  } catch (error) {
    if (error instanceof SignatureError) throw error;
    return refuse('is not an RFC 3161 token');
  }
}

function verifySignedData(signedData: Der, stamped: Buffer, known: readonly X509Certificate[]): TimeStampToken {
  const content = signedData.at(2).at(1).at(0).octets;
  const info = new Der(content);
  const imprint = info.at(2);
  const imprintHash = hashOf(imprint.at(0)) ?? refuse('uses an unsupported hash');
  if (!digest(imprintHash, stamped).equals(imprint.at(1).content)) refuse('is for another signature');

  const signerInfo = signedData.at(-1).at(0);
  const hash = hashOf(signerInfo.at(2)) ?? refuse('uses an unsupported hash');
  const signedAttributes = signerInfo.at(3);
  const attributes = new Map(
    signedAttributes.children.map((attribute) => [attribute.at(0).oid, attribute.at(1).at(0)]),
  );
  if (attributes.get(CONTENT_TYPE)?.oid !== TST_INFO) refuse('is not an RFC 3161 token');
  if (!attributes.get(MESSAGE_DIGEST)?.content.equals(digest(hash, content))) refuse('was changed');

  const included = signedData.field(0)?.children.filter(({ tag }) => tag === Tag.sequence) ?? [];
  const chain = [...included.slice(0, MAX_CERTIFICATES).map(({ raw }) => readCertificate(raw)), ...known];
  const authority = chain.find(signingCertificateTest(attributes));
  const time = timeOf(info.at(4));
  if (authority) {
    const signature = { algorithm: signerInfo.at(4), hash, value: signerInfo.at(5).content };
    // The attributes are signed as a SET, though they are stored under another tag.
    const signed = Buffer.concat([Buffer.of(Tag.set), signedAttributes.raw.subarray(1)]);
    if (!verifyAsn1Signature(signature, signed, authority.publicKey)) refuse('was changed');
    if (!permits(authority, 'time-stamping')) refuse('was made with a certificate that is not meant for it');
    const { notBefore, notAfter } = validityOf(authority);
    if (time < notBefore || time > notAfter) refuse("lies outside the validity of its authority's certificate");
  }
  return { time, hashes: [imprintHash, hash], authority, chain };
}

/** RFC 3161 allows one form only. */
function timeOf({ tag, content }: Der): Date {
  const parts = /^(\d{4})(\d\d)(\d\d)(\d\d)(\d\d)(\d\d)(\.\d+)?Z$/.exec(content.toString('latin1'));
  if (!parts || tag !== Tag.generalizedTime) refuse('has no valid time');
  const [, year, month, day, hour, minute, second, fraction = ''] = parts;
  const written = `${year}-${month}-${day}T${hour}:${minute}:${second}`;
  const time = new Date(`${written}${fraction}Z`);
  return time.toJSON()?.startsWith(written) ? time : refuse('has no valid time');
}

/** A token names its authority's certificate by a hash, among the signed attributes. */
function signingCertificateTest(attributes: ReadonlyMap<string, Der>): (certificate: X509Certificate) => boolean {
  const modern = attributes.get(SIGNING_CERTIFICATE_V2);
  const id = (modern ?? attributes.get(SIGNING_CERTIFICATE) ?? refuse('does not name its authority')).at(0).at(0);
  const namesHash = id.at(0).tag === Tag.sequence;
  const hash = namesHash ? (hashOf(id.at(0)) ?? refuse('uses an unsupported hash')) : modern ? 'sha256' : 'sha1';
  const expected = id.at(namesHash ? 1 : 0).content.toString('hex');
  return (certificate) => fingerprint(certificate, hash) === expected;
}

function digest(hash: string, data: Buffer): Buffer {
  return createHash(hash).update(data).digest();
}

function refuse(reason: string): never {
  throw new SignatureError('time-stamp', `The signature time-stamp ${reason}.`);
}
