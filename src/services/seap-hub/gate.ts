import { randomUUID } from 'node:crypto';
import { Binary } from '../../binding/binary.js';
import type { Verdict } from '../../exchange/index.js';
import { ecrObalkaElement } from '../../generated/seap-hub/index.js';
import { decryptXml } from '../../security/encryption/decrypt.js';
import { DecryptionError } from '../../security/encryption/errors.js';
import { type Credential, fingerprint } from '../../security/pki/certificate.js';
import { problemOf } from '../../security/signature/errors.js';
import { findSignatures } from '../../security/signature/syntax.js';
import { parseXmlInSlices } from '../../xml/parse.js';
import type { XmlElement } from '../../xml/tree.js';
import { declaringUtf8 } from '../../xml/write.js';
import { documentIn, type HubMessage, isData, type Metadata, writeEnvelope } from './envelope.js';
import type { HubContext } from './settings.js';
import { verifySigned } from './signatures.js';

/** The only code of the gate that the specification shows. */
const DISASSEMBLING_ERROR = 18;
const UNREADABLE = "The data could not be decrypted, or is not signed with the declarant's registered certificate.";

const wrongSecurity = (found: string): string =>
  `Incorrect data security found: '${found}' but 'DecryptVerifySign' expected`;

/** The ECR gate's part of a Send: it decrypts and verifies the payload, or answers with an error envelope. */
export class Gate {
  private readonly credential: Credential;

  constructor(private readonly context: HubContext) {
    this.credential = context.credential();
  }

  async check(message: HubMessage, content: Binary): Promise<Verdict<Metadata>> {
    const { root } = await parseXmlInSlices(await content.bytes(), this.context.limits);
    const { hlavicka, xmlZprava } = ecrObalkaElement.read(root);
    const refuse = (rejected: string, told: string = rejected): Verdict<Metadata> => {
      const { mainId, secondaryId, scenario } = message.metadata;
      const metadata = { mainId, secondaryId, scenario };
      const id = randomUUID();
      const type = 'Error';
      const heading = { ...metadata, id, type, mailbox: message.mailbox, domain: hlavicka.domena };
      const error = { kod: DISASSEMBLING_ERROR, guidPuvodniObalky: hlavicka.guidObalky, typChyby: 'ECRDisassembling' };
      const envelope = writeEnvelope({ ...heading, time: this.context.clock() }, { error: { ...error, popis: told } });
      return { rejected, replies: [{ id, type, metadata, content: envelope }] };
    };

    if (xmlZprava?.any.name !== 'EncryptedData') {
      return refuse(wrongSecurity(findSignatures(root).length > 0 ? 'VerifySign' : 'None'));
    }
    const { signatureContext = 'datacontent', any: encrypted } = xmlZprava;
    if (signatureContext !== 'datacontent') return refuse("Only the SignatureContext 'datacontent' is supported.");
    const verdict = await this.open(encrypted, message.mailbox).catch((error: unknown): Verdict<Metadata> => ({
      rejected: error instanceof DecryptionError ? `${error.message} ${error.reason}` : problemOf(error).message,
    }));
    // Telling these failures apart would let a declarant decrypt another's CBC ciphertext, bit by bit.
    if (verdict.rejected) return refuse(verdict.rejected, this.context.sandbox ? verdict.rejected : UNREADABLE);
    return verdict;
  }

  private async open(encrypted: XmlElement, mailbox: string): Promise<Verdict<Metadata>> {
    const { limits, accounts } = this.context;
    const plain = await decryptXml(encrypted, { privateKey: this.credential.privateKey, allowRsa15: true, limits });
    // The examples leave open whether a client encrypts the payload or the Data around it.
    const payload = isData(plain.root) ? await documentIn(plain.root, limits) : plain;
    if (!payload) return { rejected: 'Data must hold exactly one element.' };
    if (findSignatures(payload.root).length === 0) return { rejected: wrongSecurity('Decrypt') };
    const signer = await verifySigned(this.context, payload, (await accounts.find(mailbox))?.certificates ?? []);
    return {
      content: Binary.from(declaringUtf8(payload.text), 'application/xml'),
      metadata: { signer: fingerprint(signer) },
    };
  }
}
