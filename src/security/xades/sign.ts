import { createHash, randomUUID } from 'node:crypto';
import type { XmlDocument } from '../../xml/tree.js';
import { Markup, xml } from '../../xml/write.js';
import { serialNumberOf } from '../pki/certificate.js';
import { portableIssuerName } from '../pki/names.js';
import { digestUri } from '../signature/algorithms.js';
import { type SignOptions, signXml } from '../signature/sign.js';
import { SIGNED_PROPERTIES_TYPE, XADES_NAMESPACE } from './properties.js';

interface XadesOptions extends Pick<SignOptions, 'credential' | 'hash' | 'canonicalization' | 'parent'> {
  readonly signingTime: Date;
}

/** The document's text with an enveloped XAdES-BES signature over all of it. */
export function signXades(document: XmlDocument, { signingTime, ...options }: XadesOptions): string {
  const { certificate } = options.credential;
  const hash = options.hash ?? 'sha256';
  const unique = randomUUID();
  const ids = { signature: `signature-${unique}`, reference: `document-${unique}` };
  const signedId = `properties-${unique}`;
  const content = xml`
    <xades:QualifyingProperties xmlns:xades="${XADES_NAMESPACE}" Target="#${ids.signature}">
      <xades:SignedProperties Id="${signedId}">
        <xades:SignedSignatureProperties>
          <xades:SigningTime>${signingTime.toISOString().replace(/\.\d+/, '')}</xades:SigningTime>
          <xades:SigningCertificate>
            <xades:Cert>
              <xades:CertDigest>
                <ds:DigestMethod Algorithm="${digestUri(hash)}"/>
                <ds:DigestValue>${createHash(hash).update(certificate.raw).digest('base64')}</ds:DigestValue>
              </xades:CertDigest>
              <xades:IssuerSerial>
                <ds:X509IssuerName>${portableIssuerName(certificate)}</ds:X509IssuerName>
                <ds:X509SerialNumber>${serialNumberOf(certificate)}</ds:X509SerialNumber>
              </xades:IssuerSerial>
            </xades:Cert>
          </xades:SigningCertificate>
        </xades:SignedSignatureProperties>
        <xades:SignedDataObjectProperties>
          <xades:DataObjectFormat ObjectReference="#${ids.reference}">
            <xades:MimeType>text/xml</xades:MimeType>
          </xades:DataObjectFormat>
        </xades:SignedDataObjectProperties>
      </xades:SignedProperties>
    </xades:QualifyingProperties>`;
  // Without indentation, a tool that drops blanks between elements does the signature no harm.
  const compact = new Markup(content.text.replace(/\n */g, ''));
  return signXml(document, { ...options, ids, object: { content: compact, signedId, type: SIGNED_PROPERTIES_TYPE } });
}
