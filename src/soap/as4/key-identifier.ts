import type { X509Certificate } from 'node:crypto';
import { detailsOf } from '../../security/pki/details.js';
import { type Markup, xml } from '../../xml/write.js';
import { BASE64_ENCODING, WSS } from '../wss/header.js';
import { issuerSerialReference } from '../wss/x509-token.js';

/** Names a certificate as eDelivery access points do, for a place where `wsse` and `ds` are bound. */
export function keyIdentifierReference(certificate: X509Certificate): Markup {
  const identifier = detailsOf(certificate).subjectKeyIdentifier;
  if (!identifier) return issuerSerialReference(certificate);
  const type = `${WSS}-x509-token-profile-1.0#X509SubjectKeyIdentifier`;
  return xml`<wsse:SecurityTokenReference><wsse:KeyIdentifier EncodingType="${BASE64_ENCODING}" ValueType="${type}">${identifier.toString('base64')}</wsse:KeyIdentifier></wsse:SecurityTokenReference>`;
}
