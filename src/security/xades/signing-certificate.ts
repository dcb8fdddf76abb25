import type { X509Certificate } from 'node:crypto';
import type { XmlElement } from '../../xml/tree.js';
import { readDigestMethod } from '../signature/algorithms.js';
import { fingerprint } from '../pki/certificate.js';
import { detailsOf } from '../pki/details.js';
import { quotedSubject } from '../pki/names.js';
import { SignatureError } from '../signature/errors.js';
import { matchesIssuerSerial } from '../signature/key-info.js';
import { base64Of, DSIG_NAMESPACE, elementsAt, requiredChild } from '../signature/syntax.js';
import { digestIn, propertyAt } from './properties.js';

/**
 * Checks that the signature binds the signer's certificate, so that no other for the same key can take its place.
 * The digest decides; as in ETSI EN 319 102-1, an issuer and serial number that differ give only a warning.
 */
export function checkSigningCertificate(
  signed: XmlElement,
  signature: XmlElement,
  certificate: X509Certificate,
  covers: (element: XmlElement) => boolean,
): string[] {
  const lists = ['SigningCertificate', 'SigningCertificateV2'].flatMap(
    (name) => propertyAt(signed, 'SignedSignatureProperties', name) ?? [],
  );
  if (lists.length === 0) {
    const inKeyInfo = elementsAt(signature, DSIG_NAMESPACE, 'KeyInfo', 'X509Data', 'X509Certificate');
    if (inKeyInfo.some((element) => covers(element) && base64Of(element).equals(certificate.raw))) return [];
    throw new SignatureError(
      'properties',
      'There is no SigningCertificate, and the certificate in KeyInfo is not signed.',
    );
  }
  return lists.flatMap((list) => {
    const entry = elementsAt(list, list.namespace, 'Cert').find((cert) => {
      const { method, value } = digestIn(requiredChild(cert, 'CertDigest', cert.namespace));
      return value.toString('hex') === fingerprint(certificate, readDigestMethod(method));
    });
    if (!entry) {
      throw new SignatureError(
        'properties',
        `${list.name} does not match the signer's certificate ${quotedSubject(certificate)}.`,
      );
    }
    return namesIssuerOf(entry, certificate)
      ? []
      : [`The issuer and serial number in ${list.name} are not the signer's.`];
  });
}

function namesIssuerOf(entry: XmlElement, certificate: X509Certificate): boolean {
  const [written, encoded] = [propertyAt(entry, 'IssuerSerial'), propertyAt(entry, 'IssuerSerialV2')];
  if (written) return matchesIssuerSerial(written, certificate);
  if (!encoded) return true;
  const { issuer, serial } = detailsOf(certificate);
  const der = base64Of(encoded);
  return der.includes(issuer) && der.includes(serial, 'hex');
}
