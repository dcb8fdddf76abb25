import type { X509Certificate } from 'node:crypto';
import {
  CertificateFormatError,
  fingerprint,
  readCertificate,
  serialNumberOf,
} from '../../security/pki/certificate.js';
import { Der } from '../../security/pki/der.js';
import { detailsOf } from '../../security/pki/details.js';
import { issuerName } from '../../security/pki/names.js';
import { certificatesIn, matchesIssuerSerial } from '../../security/signature/key-info.js';
import { base64Of, DSIG_NAMESPACE, elementById, elementsAt } from '../../security/signature/syntax.js';
import { attributeOf, childrenNamed, type XmlElement } from '../../xml/tree.js';
import { xml, type Markup } from '../../xml/write.js';
import { BASE64_ENCODING, WSS, WSSE } from './header.js';

const X509_V3 = `${WSS}-x509-token-profile-1.0#X509v3`;
const PKI_PATH = `${WSS}-x509-token-profile-1.0#X509PKIPathv1`;
const SUBJECT_KEY_IDENTIFIER = `${WSS}-x509-token-profile-1.0#X509SubjectKeyIdentifier`;
const THUMBPRINT = 'http://docs.oasis-open.org/wss/oasis-wss-soap-message-security-1.1#ThumbprintSHA1';
const MAX_CERTIFICATES = 10;

/** Certificates that a sender may name without sending them. */
export type KnownCertificates =
  readonly X509Certificate[] | (() => readonly X509Certificate[] | Promise<readonly X509Certificate[]>);

/** The certificates that a KeyInfo holds or names, in any form of the X.509 token profile. */
export async function resolveToken(
  keyInfo: XmlElement | undefined,
  security: XmlElement,
  known: KnownCertificates = [],
): Promise<readonly X509Certificate[]> {
  const [reference] = elementsAt(keyInfo, WSSE, 'SecurityTokenReference');
  const [direct] = elementsAt(reference, WSSE, 'Reference');
  const uri = direct && attributeOf(direct, 'URI');
  const token = uri?.startsWith('#')
    ? elementById(security.document, uri.slice(1))
    : elementsAt(reference, WSSE, 'Embedded', 'BinarySecurityToken')[0];
  const sent = token ? certificatesOfToken(token) : certificatesIn(keyInfo);
  if (sent.length > 0) return sent;

  const isNamed = matcherOf(reference ?? keyInfo);
  if (!isNamed) return [];
  const tokens = childrenNamed(security, WSSE, 'BinarySecurityToken').slice(0, MAX_CERTIFICATES);
  const inHeader = tokens.map(certificatesOfToken).find((path) => path.some(isNamed));
  return inHeader ?? (typeof known === 'function' ? await known() : known).filter(isNamed);
}

/** Tells whether a SecurityTokenReference or KeyInfo names a certificate by issuer and serial, or key identifier. */
export function matcherOf(holder: XmlElement | undefined): ((certificate: X509Certificate) => boolean) | undefined {
  const [issuerSerial] = elementsAt(holder, DSIG_NAMESPACE, 'X509Data', 'X509IssuerSerial');
  if (issuerSerial) return (certificate) => matchesIssuerSerial(issuerSerial, certificate);
  const [identifier] = elementsAt(holder, WSSE, 'KeyIdentifier');
  if (!identifier) return undefined;
  const value = base64Of(identifier);
  switch (attributeOf(identifier, 'ValueType')?.trim()) {
    case THUMBPRINT:
      return (certificate) => fingerprint(certificate, 'sha1') === value.toString('hex');
    case SUBJECT_KEY_IDENTIFIER:
      return (certificate) => detailsOf(certificate).subjectKeyIdentifier?.equals(value) ?? false;
    default:
      return undefined;
  }
}

function certificatesOfToken(token: XmlElement): X509Certificate[] {
  const type = attributeOf(token, 'ValueType')?.trim();
  if (type === X509_V3) return [readCertificate(base64Of(token))];
  if (type !== PKI_PATH) return [];
  try {
    // A path starts at the authority.
    return new Der(base64Of(token)).children
      .slice(-MAX_CERTIFICATES)
      .map(({ raw }) => readCertificate(raw))
      .reverse();
  } catch (error) {
    throw error instanceof RangeError ? new CertificateFormatError('The token is not a PKIPath.') : error;
  }
}

/** A BinarySecurityToken and the reference to it, for a place where `wsse` and `wsu` are bound. */
export function binaryToken(certificate: X509Certificate, id: string): { token: Markup; reference: Markup } {
  const content = certificate.raw.toString('base64');
  return {
    token: xml`<wsse:BinarySecurityToken wsu:Id="${id}" ValueType="${X509_V3}" EncodingType="${BASE64_ENCODING}">${content}</wsse:BinarySecurityToken>`,
    reference: xml`<wsse:SecurityTokenReference><wsse:Reference URI="#${id}" ValueType="${X509_V3}"/></wsse:SecurityTokenReference>`,
  };
}

/** Names a certificate that the receiver has, for a place where `wsse` and `ds` are bound. */
export function issuerSerialReference(certificate: X509Certificate): Markup {
  const issuer = xml`<ds:X509IssuerName>${issuerName(certificate)}</ds:X509IssuerName>`;
  const serial = xml`<ds:X509SerialNumber>${serialNumberOf(certificate)}</ds:X509SerialNumber>`;
  return xml`<wsse:SecurityTokenReference><ds:X509Data><ds:X509IssuerSerial>${issuer}${serial}</ds:X509IssuerSerial></ds:X509Data></wsse:SecurityTokenReference>`;
}
