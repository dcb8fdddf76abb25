import { excerpt } from '../../xml/errors.js';
import { attributeOf, childElements, type XmlElement } from '../../xml/tree.js';
import { validityOf } from '../pki/certificate.js';
import { isCovered } from '../signature/coverage.js';
import { SignatureError } from '../signature/errors.js';
import { isSignature, requiredChild } from '../signature/syntax.js';
import type { SignatureReport } from '../signature/verify.js';
import { propertyAt, qualifyingPropertiesOf, readSignedProperties, type SignedProperties } from './properties.js';
import { checkSigningCertificate } from './signing-certificate.js';
import type { TimeStampToken } from './time-stamp-token.js';
import { unsignedPropertiesOf } from './time-stamps.js';

export interface XadesReport extends SignedProperties {
  readonly version: string;
  /** The form as far as it was verified. */
  readonly level: 'BES' | 'EPES' | 'T';
  readonly timeStamps: readonly TimeStampToken[];
  /** The names of properties that are present but were not checked, such as those of the forms above T. */
  readonly unverified: readonly string[];
  readonly warnings: readonly string[];
}

const SIGNED_PROPERTIES_TYPES = /^http:\/\/uri\.etsi\.org\/01903(\/v[\d.]+)?#SignedProperties$/;
const CLOCK_SKEW_MS = 5 * 60 * 1000;

/** Checks the XAdES properties of a signature whose value and digests hold. `undefined` for plain XMLDSig. */
export function verifyXades(report: SignatureReport, timeStamps: readonly TimeStampToken[]): XadesReport | undefined {
  const { element: signature, references, signer } = report;
  const qualifying = qualifyingPropertiesOf(signature);
  const signed = propertyAt(qualifying?.element, 'SignedProperties');
  if (!qualifying || !signed) {
    const promised = references.some(({ element }) => SIGNED_PROPERTIES_TYPES.test(attributeOf(element, 'Type') ?? ''));
    if (promised || qualifying) refuse('SignedProperties is not in its place in the signature.');
    return undefined;
  }

  const parts = references.flatMap((reference) => reference.signed);
  const covers = (element: XmlElement): boolean => isCovered(parts, element, []);
  if (!covers(signed)) refuse('SignedProperties is not covered by the signature.');
  if (!signer?.certificate) refuse("A XAdES signature needs the signer's certificate.");
  const warnings = checkSigningCertificate(signed, signature, signer.certificate, covers);
  const properties = readSignedProperties(signed);

  const id = attributeOf(signature, 'Id');
  const target = attributeOf(qualifying.element, 'Target');
  if (target !== `#${id}`) warnings.push("The Target of QualifyingProperties is not the signature's Id.");

  const referenceIds = new Set(references.map(({ element }) => `#${attributeOf(element, 'Id') ?? ''}`));
  const stray = properties.dataObjectFormats.find(({ reference }) => !referenceIds.has(reference));
  if (stray)
    warnings.push(`A DataObjectFormat describes '${excerpt(stray.reference)}', which is none of the references.`);

  const { signingTime } = properties;
  const { notBefore, notAfter } = validityOf(signer.certificate);
  if (signingTime && (signingTime < notBefore || signingTime > notAfter)) {
    warnings.push("The claimed signing time lies outside the validity of the signer's certificate.");
  }
  if (signingTime && timeStamps.some(({ time }) => time.getTime() + CLOCK_SKEW_MS < signingTime.getTime())) {
    warnings.push('The claimed signing time is later than a time-stamp.');
  }
  if (timeStamps.some(({ authority }) => !authority)) {
    warnings.push("A time-stamp was not verified: its authority's certificate is not in the signature.");
  }

  const level = timeStamps.some(({ authority }) => authority) ? 'T' : properties.policy ? 'EPES' : 'BES';
  return {
    ...properties,
    version: qualifying.version,
    level,
    timeStamps,
    unverified: unverifiedIn(signature, signed),
    warnings,
  };
}

function unverifiedIn(signature: XmlElement, signed: XmlElement): string[] {
  const childrenOf = (parent: XmlElement | undefined): XmlElement[] => (parent ? childElements(parent) : []);
  const isChecked = (property: XmlElement): boolean =>
    property.name === 'CounterSignature' ||
    (property.name === 'SignatureTimeStamp' &&
      childElements(property).some(({ name }) => name === 'EncapsulatedTimeStamp'));
  const properties = [
    ...childrenOf(propertyAt(signed, 'SignedDataObjectProperties')).filter(({ name }) => name.endsWith('TimeStamp')),
    ...childrenOf(unsignedPropertiesOf(signature)).filter((property) => !isChecked(property)),
  ];
  return [...new Set(properties.map(({ name }) => name))];
}

/** The signature that this one counter-signs, if it stands in a `CounterSignature` property. */
export function counterSigned({ element, references }: SignatureReport): XmlElement | undefined {
  if (element.parent?.name !== 'CounterSignature') return undefined;
  let outer = element.parent.parent;
  while (outer && !isSignature(outer)) outer = outer.parent;
  const parts = references.flatMap((reference) => reference.signed);
  if (outer && !isCovered(parts, requiredChild(outer, 'SignatureValue'), [])) {
    refuse('A counter-signature does not sign the value of the signature that it stands in.');
  }
  return outer;
}

function refuse(message: string): never {
  throw new SignatureError('properties', message);
}
