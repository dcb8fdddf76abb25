import { randomUUID, type X509Certificate } from 'node:crypto';
import { generateKey, type Cipher } from '../../security/encryption/cipher.js';
import { DEFAULT_CIPHER, encryptedData } from '../../security/encryption/encrypt.js';
import { wrapKey, type KeyTransport } from '../../security/encryption/encrypted-key.js';
import type { Credential } from '../../security/pki/certificate.js';
import { signXml, type SignOptions } from '../../security/signature/sign.js';
import { isId } from '../../security/signature/syntax.js';
import { NO_LIMITS, parseXml } from '../../xml/parse.js';
import { attributeOf, childrenNamed, type XmlElement } from '../../xml/tree.js';
import { addAttributes, editSource, namespaceDeclaration, xml, type Markup } from '../../xml/write.js';
import { WSA } from '../addressing.js';
import { inlineIncludes } from '../attachments/xop.js';
import { readEnvelope, type Envelope } from '../envelope.js';
import { withHeaders, type OutgoingMessage } from '../outgoing.js';
import { securityHeader, WSSE, WSU } from './header.js';
import { binaryToken, issuerSerialReference } from './x509-token.js';

export interface SignPolicy {
  readonly credential: Credential;
  /** `sha256` unless given. */
  readonly hash?: SignOptions['hash'];
}

export interface EncryptPolicy {
  readonly recipient: X509Certificate;
  /** `aes256-gcm` unless given. */
  readonly cipher?: Cipher;
  /** `rsa-oaep-mgf1p` unless given. */
  readonly keyTransport?: KeyTransport;
  /** Signs the ciphertext. Otherwise the plaintext is signed. */
  readonly beforeSigning?: boolean;
}

interface Protection {
  /** The `Created` of a Timestamp. */
  readonly timestamp?: Date;
  /** Further content of the header, in which `wsse` and `wsu` are bound. */
  readonly token?: Markup;
  readonly sign?: SignPolicy;
  readonly encrypt?: EncryptPolicy;
  readonly mustUnderstand: boolean;
}

const LIFETIME_MS = 300_000;
const WSSE11 = 'http://docs.oasis-open.org/wss/oasis-wss-wssecurity-secext-1.1.xsd';
const END_OF_HEADER = '</wsse:Security>';

export const newId = (kind: string): string => `${kind}-${randomUUID()}`;

/** Adds the Security header to a request or a reply. A signature covers the Body and every header block. */
export async function secureMessage(original: OutgoingMessage, protection: Protection): Promise<OutgoingMessage> {
  const { timestamp, token, sign, encrypt, mustUnderstand } = protection;
  const message = sign || encrypt ? await inlineIncludes(original) : original;
  const certificate = sign && binaryToken(sign.credential.certificate, newId('X509'));
  const encryption = encrypt && prepareEncryption(encrypt);
  // A receiver works from the top, so the key comes before the signature only if it has to decrypt first.
  const [before, after] = encrypt?.beforeSigning ? [encryption, undefined] : [undefined, encryption];
  const content = [timestamp && timestampMarkup(timestamp), token, certificate?.token, after?.encryptedKey];
  const flag = mustUnderstand ? xml` soap:mustUnderstand="1"` : undefined;
  const header = xml`<wsse:Security xmlns:wsse="${WSSE}" xmlns:wsu="${WSU}"${flag}>${content}</wsse:Security>`;

  let text = withHeaders(message, header.text).xml;
  if (before) text = before.encryptBody(text);
  if (sign && certificate) text = signEnvelope(text, sign, certificate.reference);
  if (before) text = text.replace(END_OF_HEADER, () => before.encryptedKey.text + END_OF_HEADER);
  return { ...message, xml: after ? after.encryptBody(text) : text };
}

function timestampMarkup(created: Date): Markup {
  const expires = new Date(created.getTime() + LIFETIME_MS);
  return xml`<wsu:Timestamp wsu:Id="${newId('TS')}"><wsu:Created>${created.toJSON()}</wsu:Created><wsu:Expires>${expires.toJSON()}</wsu:Expires></wsu:Timestamp>`;
}

function signEnvelope(text: string, { credential, hash }: SignPolicy, keyInfo: Markup): string {
  const edits = partsToSign(read(text))
    .filter((element) => !element.attributes.some(isId))
    .map((element) => {
      const declaration = element.declarations.has('wsu') ? '' : namespaceDeclaration('wsu', WSU);
      return addAttributes(element, `${declaration} wsu:Id="${newId('id')}"`);
    });
  const envelope = read(editSource(text, edits));
  const parent = securityHeader(envelope);
  return signXml(envelope.document, { credential, hash, keyInfo, parent, elements: partsToSign(envelope) });
}

function partsToSign(envelope: Envelope): XmlElement[] {
  const security = securityHeader(envelope);
  const tokens = security
    ? [...childrenNamed(security, WSU, 'Timestamp'), ...childrenNamed(security, WSSE, 'UsernameToken')]
    : [];
  // Reference parameters are the other side's words, which we only repeat.
  const blocks = envelope.headers.filter(
    (block) => block !== security && attributeOf(block, 'IsReferenceParameter', WSA) === undefined,
  );
  return [envelope.body, ...tokens, ...blocks];
}

function prepareEncryption(policy: EncryptPolicy): { encryptedKey: Markup; encryptBody(text: string): string } {
  const { recipient, keyTransport, cipher = DEFAULT_CIPHER } = policy;
  const key = generateKey(cipher);
  const [keyId, id] = [newId('EK'), newId('ED')];
  const keyInfo = xml`<wsse:SecurityTokenReference xmlns:wsse="${WSSE}" xmlns:wsse11="${WSSE11}" wsse11:TokenType="http://docs.oasis-open.org/wss/oasis-wss-soap-message-security-1.1#EncryptedKey"><wsse:Reference URI="#${keyId}"/></wsse:SecurityTokenReference>`;
  return {
    encryptedKey: wrapKey(key, {
      recipient,
      keyTransport,
      id: keyId,
      keyInfo: issuerSerialReference(recipient),
      references: [id],
    }),
    encryptBody(text: string): string {
      const [start, end] = [read(text).body.contentStart, text.lastIndexOf('</soap:Body>')];
      const markup = encryptedData(text.slice(start, end), { cipher, key, type: 'Content', keyInfo, id });
      return editSource(text, [{ start, end, markup }]);
    },
  };
}

function read(text: string): Envelope {
  return readEnvelope(parseXml(text, NO_LIMITS));
}
