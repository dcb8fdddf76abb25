import type { X509Certificate } from 'node:crypto';
import type { XmlElement } from '../../xml/tree.js';
import { readCertificate } from '../pki/certificate.js';
import { readCanonicalMethod, unsupported } from '../signature/algorithms.js';
import type { Budget } from '../signature/budget.js';
import { SignatureError } from '../signature/errors.js';
import { base64Of, elementsAt, optionalChild, requiredChild } from '../signature/syntax.js';
import { bytesOf } from '../signature/transforms.js';
import { propertyAt, qualifyingPropertiesOf } from './properties.js';
import { type TimeStampToken, verifyTimeStampToken } from './time-stamp-token.js';

const XADES_141_NAMESPACE = 'http://uri.etsi.org/01903/v1.4.1#';
const MAX_TIME_STAMPS = 5;
const MAX_CERTIFICATES = 50;
// Checking a token takes about as long as canonicalising this many characters.
const TOKEN_COST = 100_000;

export function unsignedPropertiesOf(signature: XmlElement): XmlElement | undefined {
  return propertyAt(qualifyingPropertiesOf(signature)?.element, 'UnsignedProperties', 'UnsignedSignatureProperties');
}

/** The certificates that long-term forms carry for building paths. */
export function validationCertificates(signature: XmlElement): X509Certificate[] {
  const unsigned = unsignedPropertiesOf(signature);
  if (!unsigned) return [];
  return [unsigned, ...elementsAt(unsigned, XADES_141_NAMESPACE, 'TimeStampValidationData')]
    .flatMap((holder) => elementsAt(holder, unsigned.namespace, 'CertificateValues', 'EncapsulatedX509Certificate'))
    .slice(0, MAX_CERTIFICATES)
    .map((element) => readCertificate(base64Of(element)));
}

/** The tokens of every `SignatureTimeStamp`, each checked against the signature value. */
export function verifySignatureTimeStamps(signature: XmlElement, budget: Budget): TimeStampToken[] {
  const unsigned = unsignedPropertiesOf(signature);
  if (!unsigned) return [];
  const tokens = elementsAt(unsigned, unsigned.namespace, 'SignatureTimeStamp', 'EncapsulatedTimeStamp');
  if (tokens.length > MAX_TIME_STAMPS) {
    throw new SignatureError('limit', `The signature exceeds the limit of ${MAX_TIME_STAMPS} time-stamps.`);
  }
  const known = tokens.length > 0 ? validationCertificates(signature) : [];
  return tokens.map((token) => {
    budget.spend(TOKEN_COST);
    const named = token.parent && canonicalizationIn(token.parent);
    const method = named && (readCanonicalMethod(named) ?? unsupported(named));
    const stamped = bytesOf(
      { set: { apex: requiredChild(signature, 'SignatureValue'), withoutComments: true }, method },
      budget,
    );
    return verifyTimeStampToken(base64Of(token), stamped, known);
  });
}

/** XAdES 1.1.1 names it as a transform. */
function canonicalizationIn(stamp: XmlElement): XmlElement | undefined {
  const info = propertyAt(stamp, 'HashDataInfo');
  const transforms = info && (propertyAt(info, 'Transforms') ?? optionalChild(info, 'Transforms'));
  return transforms ? optionalChild(transforms, 'Transform') : optionalChild(stamp, 'CanonicalizationMethod');
}
