import type { X509Certificate } from 'node:crypto';
import { z } from 'zod';
import { AdminError } from '../../api/route.js';
import { Binary } from '../../binding/binary.js';
import type { AddressedPosting, Composed, Posting } from '../../exchange/index.js';
import { encryptXml } from '../../security/encryption/encrypt.js';
import { type Credential, serialNumberOf, validityOf } from '../../security/pki/certificate.js';
import { issuerName } from '../../security/pki/names.js';
import { signXml } from '../../security/signature/sign.js';
import { decodeXml } from '../../xml/decode.js';
import { parseXml, parseXmlInSlices } from '../../xml/parse.js';
import type { XmlElement } from '../../xml/tree.js';
import { standaloneXml, xml } from '../../xml/write.js';
import { type HubMessage, type Metadata, writeEnvelope } from './envelope.js';
import type { HubContext } from './settings.js';

const text = z.string().min(1).max(256);

export const postingFields = z
  .object({
    mainId: text.describe('HlavniID, such as an MRN; by default that of the message that it answers'),
    secondaryId: text.describe('VedlejsiID, such as an LRN; likewise'),
    errorCode: z.int32().describe("Send an error envelope with this code; the content is then the error's text"),
  })
  .partial();

export type Fields = z.output<typeof postingFields>;

/** Wraps what the customs systems send: signed by the gate, encrypted to the declarant, in an ECR envelope. */
export class BackOffice {
  private readonly credential: Credential;

  constructor(private readonly context: HubContext) {
    this.credential = context.credential();
  }

  async compose(posting: AddressedPosting<Metadata, Fields>): Promise<Composed<Metadata>> {
    const { id, mailbox, answers, topic: domain = answers?.topic } = posting;
    const {
      errorCode,
      mainId = answers?.metadata.mainId,
      secondaryId = answers?.metadata.secondaryId,
    } = posting.fields;
    if (domain === undefined) throw new AdminError('invalid', 'topic: The domain is required without inReplyTo');
    if (posting.attachments?.length) throw new AdminError('invalid', 'attachments: An ECR envelope has none');
    const metadata = { mainId, secondaryId, scenario: answers?.metadata.scenario };
    const heading = { ...metadata, id, mailbox, domain, time: this.context.clock() };
    const source = decodeXml(await posting.content.bytes());

    if (errorCode !== undefined) {
      const error = { kod: errorCode, guidPuvodniObalky: answers?.reference?.toUpperCase(), popis: source.trim() };
      return { type: 'Error', metadata, content: writeEnvelope({ ...heading, type: 'Error' }, { error }) };
    }
    const { root } = await parseXmlInSlices(source, this.context.limits);
    const { type = root.name } = posting;
    if (!text.safeParse(type).success) throw new AdminError('invalid', "type: The root element's name is too long");
    const encrypted = this.secure(root, await this.recipientOf(mailbox));
    return { type, metadata, content: writeEnvelope({ ...heading, type }, { encrypted }) };
  }

  private secure(payload: XmlElement, recipient: X509Certificate): XmlElement {
    const { cipher, keyTransport } = this.context.settings;
    // Only the element is encrypted, so nothing around it may be signed.
    const signed = signXml(parseXml(standaloneXml(payload), this.context.limits), { credential: this.credential });
    const issuer = xml`<ds:X509IssuerName>${issuerName(recipient)}</ds:X509IssuerName>`;
    const serial = xml`<ds:X509SerialNumber>${serialNumberOf(recipient)}</ds:X509SerialNumber>`;
    const keyInfo = xml`<ds:X509Data><ds:X509IssuerSerial>${issuer}${serial}</ds:X509IssuerSerial></ds:X509Data>`;
    return parseXml(encryptXml(signed, { recipient, cipher, keyTransport, keyInfo })).root;
  }

  private async recipientOf(mailbox: string): Promise<X509Certificate> {
    const now = this.context.clock();
    const recipient = (await this.context.accounts.find(mailbox))?.certificates.find((certificate) => {
      const { notBefore, notAfter } = validityOf(certificate);
      return certificate.publicKey.asymmetricKeyType === 'rsa' && notBefore <= now && now <= notAfter;
    });
    if (!recipient) throw new AdminError('invalid', `mailbox: '${mailbox}' has no valid RSA certificate to encrypt to`);
    return recipient;
  }
}

/** The sandbox's usual answer gives the message a reference number. CZ416A answers CZ415A, as in the specification. */
export function simulate({ type: asked, sequence, createdAt, metadata }: HubMessage): Posting<Fields>[] {
  const type = asked === 'CZ415A' ? 'CZ416A' : 'Accepted';
  const { mainId = `${createdAt.toJSON().slice(2, 4)}CZ${String(sequence).padStart(14, '0')}` } = metadata;
  const answer = xml`<${type}><MRN>${mainId}</MRN><LRN>${metadata.secondaryId}</LRN></${type}>`;
  return [{ content: Binary.from(answer.text, 'application/xml'), fields: { mainId } }];
}
