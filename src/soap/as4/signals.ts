import { randomUUID } from 'node:crypto';
import { DSIG_NAMESPACE, elementsAt } from '../../security/signature/syntax.js';
import { canonicalize } from '../../xml/canonicalize.js';
import { excerpt } from '../../xml/errors.js';
import { withoutBlanks } from '../../xml/long-text.js';
import { attributeOf, textOf, type XmlElement } from '../../xml/tree.js';
import { Markup, xml } from '../../xml/write.js';
import { EbmsError, RefusedByPartner } from './errors.js';
import { EBMS } from './profile.js';
import type { Digests } from './sign.js';
import { messageInfo, messagingBlock, textAt } from './user-message.js';

const EBBP = 'http://docs.oasis-open.org/ebxml-bp/ebbp-signals-2.0';

interface Occasion {
  readonly timestamp: Date;
  /** The id of the message that is answered, if it could be read. */
  readonly refTo: string | undefined;
}

export const newMessageId = (): string => `${randomUUID()}@soapstone`;

/** A non-repudiation receipt: it repeats the references of the signature that was verified. */
export function writeReceipt(references: readonly XmlElement[], occasion: Occasion): string {
  const parts = references.map((reference) => {
    const copy = new Markup(canonicalize(reference, { version: 'exclusive' }));
    return xml`<ebbp:MessagePartNRInformation>${copy}</ebbp:MessagePartNRInformation>`;
  });
  return signal(
    xml`<eb:Receipt><ebbp:NonRepudiationInformation xmlns:ebbp="${EBBP}">${parts}</ebbp:NonRepudiationInformation></eb:Receipt>`,
    occasion,
  );
}

export function writeError({ code, category, shortDescription, message }: EbmsError, occasion: Occasion): string {
  const inError = occasion.refTo && xml` refToMessageInError="${occasion.refTo}"`;
  return signal(
    xml`<eb:Error origin="ebMS" category="${category}" errorCode="${code}" severity="failure" shortDescription="${shortDescription}"${inError}>${[
      xml`<eb:Description xml:lang="en">${shortDescription}</eb:Description>`,
      xml`<eb:ErrorDetail>${message}</eb:ErrorDetail>`,
    ]}</eb:Error>`,
    occasion,
  );
}

/** The first error in a reply that is more than a warning. */
export function readRefusal(messaging: XmlElement): RefusedByPartner | undefined {
  const errors = elementsAt(messaging, EBMS, 'SignalMessage', 'Error');
  const error = errors.find((one) => attributeOf(one, 'severity') !== 'warning');
  if (!error) return undefined;
  const detail = textAt(error, 'ErrorDetail') ?? textAt(error, 'Description') ?? attributeOf(error, 'shortDescription');
  return new RefusedByPartner(excerpt(attributeOf(error, 'errorCode') ?? '', 20), excerpt(detail ?? '', 500));
}

/** Throws unless the reply acknowledges this message, with the very digests that we signed. */
export function checkReceipt(messaging: XmlElement, messageId: string, signed: Digests): void {
  const [receipt] = elementsAt(messaging, EBMS, 'SignalMessage', 'Receipt');
  if (!receipt) throw new EbmsError('MissingReceipt', 'The reply holds no receipt.');
  if (textAt(receipt.parent, 'MessageInfo', 'RefToMessageId') !== messageId) {
    throw new EbmsError('InvalidReceipt', 'The receipt is for another message.');
  }
  const references = elementsAt(receipt, EBBP, 'NonRepudiationInformation', 'MessagePartNRInformation').flatMap(
    (part) => elementsAt(part, DSIG_NAMESPACE, 'Reference'),
  );
  for (const [uri, digest] of signed) {
    const reference = references.find((one) => attributeOf(one, 'URI') === uri);
    const [value] = elementsAt(reference, DSIG_NAMESPACE, 'DigestValue');
    if (!value || withoutBlanks(textOf(value)) !== digest) {
      throw new EbmsError('InvalidReceipt', `The receipt does not repeat the digest of '${uri}'.`);
    }
  }
}

function signal(content: Markup, occasion: Occasion): string {
  const info = messageInfo({ id: newMessageId(), ...occasion });
  return messagingBlock(xml`<eb:SignalMessage>${info}${content}</eb:SignalMessage>`);
}
