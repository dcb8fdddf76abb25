import { createHash, type X509Certificate } from 'node:crypto';
import { setImmediate } from 'node:timers/promises';
import { hashOf, verifyAsn1Signature } from '../pki/algorithms.js';
import { readCertificate } from '../pki/certificate.js';
import { type Der, Tag } from '../pki/der.js';
import { CmsError, identifies, readContentInfo } from './content-info.js';

const CONTENT_TYPE = '1.2.840.113549.1.9.3';
const MESSAGE_DIGEST = '1.2.840.113549.1.9.4';
const MAX_SIGNERS = 10;
const MAX_CERTIFICATES = 50;

interface CmsSigner {
  readonly certificate: X509Certificate;
  /** By its `node:crypto` name. */
  readonly hash: string;
}

export interface VerifiedCms {
  readonly content: Buffer;
  /** At least one. Whether to trust them is left open. */
  readonly signers: readonly CmsSigner[];
  /** All certificates in the message. */
  readonly chain: readonly X509Certificate[];
}

/** Checks every signature of a SignedData that holds its content and its signers' certificates. */
export function verifyCms(message: Buffer): Promise<VerifiedCms> {
  return readContentInfo(message, 'signed', async (signedData) => {
    const encapsulated = signedData.at(2);
    const content = encapsulated.field(0)?.at(0).octets;
    if (!content) throw new CmsError('unsupported', 'The signature is detached: it does not hold the document.');
    const signerInfos = signedData.at(-1).children;
    if (signerInfos.length === 0) throw invalid('The signed data has no signer.');
    if (signerInfos.length > MAX_SIGNERS) throw new CmsError('unsupported', `There are over ${MAX_SIGNERS} signers.`);
    const included = signedData.field(0)?.children.filter(({ tag }) => tag === Tag.sequence) ?? [];
    const chain = included.slice(0, MAX_CERTIFICATES).map(({ raw }) => readCertificate(raw));
    const signers: CmsSigner[] = [];
    for (const signerInfo of signerInfos) {
      signers.push(verifySigner(signerInfo, encapsulated.at(0).oid, content, chain));
      await setImmediate();
    }
    return { content, signers, chain };
  });
}

function verifySigner(signerInfo: Der, type: string, content: Buffer, chain: readonly X509Certificate[]): CmsSigner {
  const certificate = chain.find((one) => identifies(signerInfo.at(1), one));
  if (!certificate) throw invalid("The signed data lacks its signer's certificate.");
  const hash = hashOf(signerInfo.at(2));
  if (!hash) throw new CmsError('unsupported', 'The signature uses an unsupported hash.');

  const attributes = signerInfo.field(0);
  if (attributes) {
    const values = new Map(attributes.children.map((attribute) => [attribute.at(0).oid, attribute.at(1).at(0)]));
    const digest = createHash(hash).update(content).digest();
    if (values.get(CONTENT_TYPE)?.oid !== type || !values.get(MESSAGE_DIGEST)?.content.equals(digest)) {
      throw invalid('The document was changed after it was signed.');
    }
  }
  // The attributes are signed as a SET, though they are stored under another tag.
  const signed = attributes ? Buffer.concat([Buffer.of(Tag.set), attributes.raw.subarray(1)]) : content;
  const index = attributes ? 4 : 3;
  const signature = { algorithm: signerInfo.at(index), hash, value: signerInfo.at(index + 1).content };
  if (!verifyAsn1Signature(signature, signed, certificate.publicKey)) throw invalid('The signature does not match.');
  return { certificate, hash };
}

function invalid(message: string): CmsError {
  return new CmsError('invalid-signature', message);
}
