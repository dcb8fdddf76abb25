import { createHash } from 'node:crypto';
import { Binary } from '../../binding/binary.js';
import type { StoredDocument } from '../../exchange/index.js';
import {
  type EcrObalka,
  ecrObalkaElement,
  type PopisChyby,
  type Reply,
  seapHubService,
} from '../../generated/seap-hub/index.js';
import { embeddedDocument } from '../../security/signature/embedded.js';
import { writeMessage } from '../../soap/outgoing.js';
import { canonicalize } from '../../xml/canonicalize.js';
import { parseXmlInSlices, type XmlLimits } from '../../xml/parse.js';
import { childElements, findElements, isNamed, type XmlDocument, type XmlElement } from '../../xml/tree.js';

export const DECLARANT_ROLE = 'deklarant';

/** A message's topic is its domain, and its mailbox the communication id. */
export interface Metadata {
  readonly mainId?: string;
  readonly secondaryId?: string;
  /** GuidScenare, which ties an answer to its request. */
  readonly scenario?: string;
  /** The SHA-256 fingerprint of the certificate that signed an inbound payload. */
  readonly signer?: string;
  /** What Confirm may quote for an outbound envelope. Set by the first Get. */
  readonly hashes?: readonly string[];
}

export type HubMessage = StoredDocument<Metadata>;

interface Heading extends Pick<Metadata, 'mainId' | 'secondaryId' | 'scenario'> {
  readonly id: string;
  readonly mailbox: string;
  readonly domain: string;
  readonly type: string;
  readonly time: Date;
}

/** An envelope from the gate, around an EncryptedData or an error. */
export function writeEnvelope(heading: Heading, content: { encrypted: XmlElement } | { error: PopisChyby }): Binary {
  const envelope: EcrObalka = {
    hlavicka: { guidObalky: heading.id.toUpperCase(), verzeObalky: '2.0', domena: heading.domain },
    zprava: { typ: heading.type, hlavniID: heading.mainId, vedlejsiID: heading.secondaryId },
    ucastnici: {
      ucastnik: [
        { role: DECLARANT_ROLE, identifikator: heading.mailbox, guidScenare: heading.scenario },
        { role: 'operator', identifikator: 'SEAP' },
        { role: 'grc', datumCas: heading.time.toJSON() },
      ],
    },
    ...('error' in content
      ? { chyba: { popisChyby: [content.error] } }
      : { xmlZprava: { signatureContext: 'datacontent', any: content.encrypted } }),
  };
  return Binary.from(ecrObalkaElement.write(envelope), 'application/xml');
}

export function envelopeIn(root: XmlElement): XmlElement {
  const { namespace, name } = ecrObalkaElement;
  const [envelope] = findElements(root, (element) => isNamed(element, namespace, name));
  if (!envelope) throw new Error('The message has no ECR envelope');
  return envelope;
}

export const isData = (element: XmlElement): boolean => isNamed(element, ecrObalkaElement.namespace, 'Data');

/** The one element in a `Data`, as the document that was signed. */
export async function documentIn(data: XmlElement, limits: XmlLimits): Promise<XmlDocument | undefined> {
  const [payload, other] = isData(data) ? childElements(data) : [];
  return payload && !other ? embeddedDocument(payload, limits) : undefined;
}

/**
 * The specification does not say whether the envelope is cut out of the reply before it is canonicalised. Left in place
 * it inherits the reply's namespaces, so there are two right hashes.
 */
export async function hashesOf(envelope: XmlElement, reply: Reply): Promise<string[]> {
  const { output } = seapHubService.operations.get;
  const sent = output && writeMessage(output, { body: reply, headers: {} }, { version: '1.1', mtom: false });
  const forms = sent ? [envelope, envelopeIn((await parseXmlInSlices(sent.xml)).root)] : [envelope];
  return forms.map((form) =>
    createHash('sha256')
      .update(canonicalize(form, { version: '1.0' }))
      .digest('hex'),
  );
}
