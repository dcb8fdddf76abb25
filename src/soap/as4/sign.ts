import { createHash, sign } from 'node:crypto';
import type { Credential } from '../../security/pki/certificate.js';
import { digestUri, EXCLUSIVE_C14N, signatureMethodUri } from '../../security/signature/algorithms.js';
import { DSIG_NAMESPACE } from '../../security/signature/syntax.js';
import { canonicalize } from '../../xml/canonicalize.js';
import { parseXml } from '../../xml/parse.js';
import { attributeOf, type XmlElement } from '../../xml/tree.js';
import { addAttributes, editSource, type Markup, xml } from '../../xml/write.js';
import { readEnvelope } from '../envelope.js';
import { type OutgoingMessage, withHeaders } from '../outgoing.js';
import { WSSE, WSU } from '../wss/header.js';
import { newId } from '../wss/secure.js';
import { keyIdentifierReference } from './key-identifier.js';
import { type Payload, SWA } from './profile.js';

export const CONTENT_TRANSFORM = `${SWA}#Attachment-Content-Signature-Transform`;

/** SHA-256 digests in base64, by the URI of their reference. */
export type Digests = ReadonlyMap<string, string>;

interface SignedContent {
  /** Binary content, which the SwA transform leaves as it is. */
  readonly attachments?: readonly Payload[];
  /** Elements to put ahead of the signature, so that the receiver decrypts first. */
  readonly encryption?: Markup;
}

/** Adds a Security header whose signature covers every header block, the Body and the attachments. */
export function signMessage(
  original: OutgoingMessage,
  { certificate, privateKey }: Credential,
  { attachments = [], encryption }: SignedContent = {},
): { message: OutgoingMessage; digests: Digests } {
  const ids = partsOf(original.xml).map((part) => addAttributes(part, ` xmlns:wsu="${WSU}" wsu:Id="${newId('id')}"`));
  const text = editSource(original.xml, ids);
  const digests = new Map([
    ...partsOf(text).map((part) => [`#${attributeOf(part, 'Id', WSU)}`, sha256(exclusive(part))] as const),
    ...attachments.map(({ id, content }) => [`cid:${id}`, sha256(content)] as const),
  ]);
  const signedInfo = xml`<ds:SignedInfo xmlns:ds="${DSIG_NAMESPACE}">${[
    xml`<ds:CanonicalizationMethod Algorithm="${EXCLUSIVE_C14N}"/>`,
    xml`<ds:SignatureMethod Algorithm="${signatureMethodUri(privateKey, 'sha256')}"/>`,
    [...digests].map(([uri, digest]) => reference(uri, digest)),
  ]}</ds:SignedInfo>`;
  const value = sign('sha256', Buffer.from(exclusive(parseXml(signedInfo.text).root)), privateKey);
  const signature = xml`<ds:Signature xmlns:ds="${DSIG_NAMESPACE}">${[
    signedInfo,
    xml`<ds:SignatureValue>${value.toString('base64')}</ds:SignatureValue>`,
    xml`<ds:KeyInfo>${keyIdentifierReference(certificate)}</ds:KeyInfo>`,
  ]}</ds:Signature>`;
  const security = xml`<wsse:Security xmlns:wsse="${WSSE}" soap:mustUnderstand="true">${encryption}${signature}</wsse:Security>`;
  return { message: withHeaders({ ...original, xml: text }, security.text), digests };
}

function reference(uri: string, digest: string): Markup {
  return xml`<ds:Reference URI="${uri}">${[
    xml`<ds:Transforms><ds:Transform Algorithm="${uri.startsWith('#') ? EXCLUSIVE_C14N : CONTENT_TRANSFORM}"/></ds:Transforms>`,
    xml`<ds:DigestMethod Algorithm="${digestUri('sha256')}"/>`,
    xml`<ds:DigestValue>${digest}</ds:DigestValue>`,
  ]}</ds:Reference>`;
}

function partsOf(envelopeText: string): XmlElement[] {
  const { headers, body } = readEnvelope(parseXml(envelopeText));
  return [...headers, body];
}

const exclusive = (element: XmlElement): string => canonicalize(element, { version: 'exclusive' });
const sha256 = (content: string | Buffer): string => createHash('sha256').update(content).digest('base64');
