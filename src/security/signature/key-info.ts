import { createPublicKey, type KeyObject, type X509Certificate } from 'node:crypto';
import { attributeOf, childElements, textOf, type XmlElement } from '../../xml/tree.js';
import { readCertificate, serialNumberOf } from '../pki/certificate.js';
import { encodeDer, encodeUnsigned, Tag } from '../pki/der.js';
import { issuerName, sameName } from '../pki/names.js';
import { SignatureError } from './errors.js';
import { base64Of, DSIG_NAMESPACE, elementById, elementsAt, requiredChild } from './syntax.js';

const WSSE_NAMESPACE = 'http://docs.oasis-open.org/wss/2004/01/oasis-200401-wss-wssecurity-secext-1.0.xsd';
const DSIG11_NAMESPACE = 'http://www.w3.org/2009/xmldsig11#';
const DSA_OID = Buffer.from('06072a8648ce380401', 'hex');
const CURVES: ReadonlyMap<string, string> = new Map([
  ['urn:oid:1.2.840.10045.3.1.7', 'P-256'],
  ['urn:oid:1.3.132.0.34', 'P-384'],
  ['urn:oid:1.3.132.0.35', 'P-521'],
]);
const MAX_CERTIFICATES = 20;

/** The certificates that a `KeyInfo` holds or points to in the same document, or else `known`. Nothing is fetched. */
export function certificatesIn(
  keyInfo: XmlElement | undefined,
  known: readonly X509Certificate[] = [],
): X509Certificate[] {
  if (!keyInfo) return [...known];
  const tokens = elementsAt(keyInfo, WSSE_NAMESPACE, 'SecurityTokenReference');
  const pointers = [
    ...elementsAt(keyInfo, DSIG_NAMESPACE, 'RetrievalMethod'),
    ...elementsAt(keyInfo, DSIG11_NAMESPACE, 'KeyInfoReference'),
    ...tokens.flatMap((token) => elementsAt(token, WSSE_NAMESPACE, 'Reference')),
    ...tokens.flatMap((token) => elementsAt(token, WSSE_NAMESPACE, 'KeyIdentifier')),
  ];
  const targets = pointers.slice(0, MAX_CERTIFICATES).flatMap((pointer) => {
    const uri = attributeOf(pointer, 'URI');
    return uri?.startsWith('#') ? (elementById(keyInfo.document, uri.slice(1)) ?? []) : pointer;
  });
  const encoded = [...new Set([keyInfo, ...tokens, ...targets])].flatMap((holder) => [
    ...(attributeOf(holder, 'ValueType')?.endsWith('#X509v3') && holder.name !== 'Reference' ? [holder] : []),
    ...elementsAt(holder, DSIG_NAMESPACE, 'X509Certificate'),
    ...elementsAt(holder, DSIG_NAMESPACE, 'X509Data', 'X509Certificate'),
  ]);
  if (encoded.length > MAX_CERTIFICATES) {
    throw new SignatureError('limit', `KeyInfo exceeds the limit of ${MAX_CERTIFICATES} certificates.`);
  }
  return encoded.length === 0 ? [...known] : encoded.map((element) => readCertificate(base64Of(element)));
}

/** Whether an element with `X509IssuerName` and `X509SerialNumber` children names a certificate. */
export function matchesIssuerSerial(issuerSerial: XmlElement, certificate: X509Certificate): boolean {
  const serial = textOf(requiredChild(issuerSerial, 'X509SerialNumber')).trim();
  return (
    /^[+-]?\d{1,100}$/.test(serial) &&
    BigInt(serial) === serialNumberOf(certificate) &&
    sameName(textOf(requiredChild(issuerSerial, 'X509IssuerName')).trim(), issuerName(certificate))
  );
}

/** The key of a `KeyValue`, which says nothing about whose it is. */
export function bareKeyIn(keyInfo: XmlElement | undefined): KeyObject | undefined {
  const [value] = elementsAt(keyInfo, DSIG_NAMESPACE, 'KeyValue').flatMap(childElements);
  if (!value) return undefined;
  try {
    return readKeyValue(value);
  } catch {
    throw new SignatureError('malformed', 'KeyValue is not a usable public key.');
  }
}

function readKeyValue(value: XmlElement): KeyObject | undefined {
  const child = (name: string): XmlElement => requiredChild(value, name, value.namespace);
  const bytes = (name: string): Buffer => base64Of(child(name));
  switch (value.name) {
    case 'RSAKeyValue': {
      const key = encodeDer(Tag.sequence, encodeUnsigned(bytes('Modulus')), encodeUnsigned(bytes('Exponent')));
      return createPublicKey({ key, format: 'der', type: 'pkcs1' });
    }
    case 'DSAKeyValue': {
      const parameters = encodeDer(Tag.sequence, ...['P', 'Q', 'G'].map(bytes).map(encodeUnsigned));
      const y = encodeDer(Tag.bitString, Buffer.of(0), encodeUnsigned(bytes('Y')));
      const key = encodeDer(Tag.sequence, encodeDer(Tag.sequence, DSA_OID, parameters), y);
      return createPublicKey({ key, format: 'der', type: 'spki' });
    }
    case 'ECKeyValue': {
      const point = bytes('PublicKey').subarray(1);
      const [x, y] = [point.subarray(0, point.length / 2), point.subarray(point.length / 2)];
      const crv = CURVES.get(attributeOf(child('NamedCurve'), 'URI') ?? '');
      return createPublicKey({
        format: 'jwk',
        key: { kty: 'EC', crv, x: x.toString('base64url'), y: y.toString('base64url') },
      });
    }
    default:
      return undefined;
  }
}
