import type { X509Certificate } from 'node:crypto';
import { Binary } from '../../binding/binary.js';
import { CIPHERS, encryptBytes, generateKey, XENC } from '../../security/encryption/cipher.js';
import { wrapKey } from '../../security/encryption/encrypted-key.js';
import { DSIG_NAMESPACE } from '../../security/signature/syntax.js';
import { type Markup, xml } from '../../xml/write.js';
import type { OutboundPart } from '../attachments/outbound.js';
import { newId } from '../wss/secure.js';
import { keyIdentifierReference } from './key-identifier.js';
import { type Payload, SWA } from './profile.js';

export const CONTENT_ONLY = `${SWA}#Attachment-Content-Only`;

const CIPHER = 'aes128-gcm';
const WSSE11 = 'http://docs.oasis-open.org/wss/oasis-wss-wssecurity-secext-1.1.xsd';
const ENCRYPTED_KEY_TOKEN = 'http://docs.oasis-open.org/wss/oasis-wss-soap-message-security-1.1#EncryptedKey';

/** The MIME parts to send, and the elements for the Security header that tell how to decrypt them. */
export function encryptAttachments(
  attachments: readonly Payload[],
  recipient: X509Certificate,
): { parts: OutboundPart[]; encryption?: Markup } {
  if (attachments.length === 0) return { parts: [] };
  const key = generateKey(CIPHER);
  const keyId = newId('EK');
  const described = attachments.map((attachment) => ({ attachment, id: newId('ED') }));
  const encryptedKey = wrapKey(key, {
    recipient,
    id: keyId,
    keyTransport: 'rsa-oaep',
    keyInfo: keyIdentifierReference(recipient),
    references: described.map(({ id }) => id),
  });
  return {
    encryption: xml`${encryptedKey}${described.map(({ attachment, id }) => encryptedData(attachment, id, keyId))}`,
    parts: attachments.map(({ id, content }) => ({
      id,
      binary: Binary.from(encryptBytes(content, CIPHER, key)),
      included: false,
    })),
  };
}

function encryptedData(attachment: Payload, id: string, keyId: string): Markup {
  const token = xml`<wsse:SecurityTokenReference xmlns:wsse11="${WSSE11}" wsse11:TokenType="${ENCRYPTED_KEY_TOKEN}"><wsse:Reference URI="#${keyId}"/></wsse:SecurityTokenReference>`;
  const transforms = xml`<xenc:Transforms><ds:Transform Algorithm="${SWA}#Attachment-Ciphertext-Transform"/></xenc:Transforms>`;
  return xml`<xenc:EncryptedData xmlns:xenc="${XENC}" xmlns:ds="${DSIG_NAMESPACE}" Id="${id}" MimeType="${attachment.mimeType}" Type="${CONTENT_ONLY}">${[
    xml`<xenc:EncryptionMethod Algorithm="${CIPHERS[CIPHER].uri}"/>`,
    xml`<ds:KeyInfo>${token}</ds:KeyInfo>`,
    xml`<xenc:CipherData><xenc:CipherReference URI="cid:${attachment.id}">${transforms}</xenc:CipherReference></xenc:CipherData>`,
  ]}</xenc:EncryptedData>`;
}
