import { elementsAt } from '../../security/signature/syntax.js';
import { attributeOf, childrenNamed, textOf, type XmlElement } from '../../xml/tree.js';
import { type Markup, xml } from '../../xml/write.js';
import { EbmsError } from './errors.js';
import { EBMS, GZIP, type ProcessingMode, type UserMessage } from './profile.js';

const MAX_ID_LENGTH = 255;

export interface PartInfo {
  readonly href: string;
  readonly properties: Readonly<Record<string, string>>;
}

/** What an `eb:UserMessage` claims. */
export interface MessageHeader extends Omit<UserMessage, 'payloads'> {
  readonly service: { readonly value: string; readonly type: string | undefined };
  readonly parts: readonly PartInfo[];
}

/** The header block, for an envelope in which `soap` is bound. */
export function messagingBlock(content: Markup): string {
  return xml`<eb:Messaging xmlns:eb="${EBMS}" soap:mustUnderstand="true">${content}</eb:Messaging>`.text;
}

export function messageInfo({ id, timestamp, refTo }: Pick<UserMessage, 'id' | 'timestamp' | 'refTo'>): Markup {
  return xml`<eb:MessageInfo>${[
    xml`<eb:Timestamp>${timestamp.toISOString()}</eb:Timestamp>`,
    xml`<eb:MessageId>${id}</eb:MessageId>`,
    refTo && xml`<eb:RefToMessageId>${refTo}</eb:RefToMessageId>`,
  ]}</eb:MessageInfo>`;
}

export function writeUserMessage(message: UserMessage, { partyIdType, service }: ProcessingMode): string {
  const party = (id: string, role: string): Markup =>
    xml`<eb:PartyId type="${partyIdType}">${id}</eb:PartyId><eb:Role>${EBMS}${role}</eb:Role>`;
  const properties = writeProperties(message.properties);
  const parts = message.payloads.map(({ id, mimeType }) => {
    const content = writeProperties({ MimeType: mimeType, CompressionType: GZIP });
    return xml`<eb:PartInfo href="cid:${id}"><eb:PartProperties>${content}</eb:PartProperties></eb:PartInfo>`;
  });
  return messagingBlock(
    xml`<eb:UserMessage>${[
      messageInfo(message),
      xml`<eb:PartyInfo><eb:From>${party(message.from, 'initiator')}</eb:From><eb:To>${party(message.to, 'responder')}</eb:To></eb:PartyInfo>`,
      xml`<eb:CollaborationInfo>${[
        xml`<eb:Service type="${service.type}">${service.value}</eb:Service>`,
        xml`<eb:Action>${message.action}</eb:Action>`,
        xml`<eb:ConversationId>${message.conversationId}</eb:ConversationId>`,
      ]}</eb:CollaborationInfo>`,
      properties.length > 0 ? xml`<eb:MessageProperties>${properties}</eb:MessageProperties>` : undefined,
      parts.length > 0 ? xml`<eb:PayloadInfo>${parts}</eb:PayloadInfo>` : undefined,
    ]}</eb:UserMessage>`,
  );
}

export function readUserMessage(messaging: XmlElement): MessageHeader {
  if (childrenNamed(messaging, EBMS, 'SignalMessage').length > 0) {
    throw new EbmsError('FeatureNotSupported', 'Only pushed user messages are taken: no pull requests or callbacks.');
  }
  const message = only(messaging, 'UserMessage');
  const info = only(message, 'MessageInfo');
  const parties = only(message, 'PartyInfo');
  const collaboration = only(message, 'CollaborationInfo');
  const timestamp = valueOf(info, 'Timestamp');
  const time = new Date(/(Z|[+-]\d\d:\d\d)$/.test(timestamp) ? timestamp : `${timestamp}Z`);
  if (Number.isNaN(time.getTime())) throw new EbmsError('InvalidHeader', 'The Timestamp is not an xs:dateTime.');
  return {
    id: valueOf(info, 'MessageId'),
    timestamp: time,
    refTo: textAt(info, 'RefToMessageId'),
    from: valueOf(only(parties, 'From'), 'PartyId'),
    to: valueOf(only(parties, 'To'), 'PartyId'),
    service: { value: valueOf(collaboration, 'Service'), type: attributeOf(only(collaboration, 'Service'), 'type') },
    action: valueOf(collaboration, 'Action'),
    conversationId: textOf(only(collaboration, 'ConversationId')).trim(),
    properties: readProperties(message, 'MessageProperties'),
    parts: elementsAt(message, EBMS, 'PayloadInfo', 'PartInfo').map((part) => ({
      href: attributeOf(part, 'href')?.trim() ?? '',
      properties: readProperties(part, 'PartProperties'),
    })),
  };
}

/** The text of the first element at a path of ebMS names. */
export function textAt(parent: XmlElement | undefined, ...path: string[]): string | undefined {
  const [element] = elementsAt(parent, EBMS, ...path);
  return element && textOf(element).trim();
}

function only(parent: XmlElement, name: string): XmlElement {
  const [child, second] = childrenNamed(parent, EBMS, name);
  if (child && !second) return child;
  throw new EbmsError('InvalidHeader', `Line ${parent.line}: ${parent.name} must have exactly one ${name}.`);
}

function valueOf(parent: XmlElement, name: string): string {
  const value = textOf(only(parent, name)).trim();
  if (value !== '' && value.length <= MAX_ID_LENGTH) return value;
  throw new EbmsError('InvalidHeader', `${name} must have 1 to ${MAX_ID_LENGTH} characters.`);
}

function writeProperties(properties: Readonly<Record<string, string>>): Markup[] {
  return Object.entries(properties).map(([name, value]) => xml`<eb:Property name="${name}">${value}</eb:Property>`);
}

function readProperties(parent: XmlElement, holder: string): Record<string, string> {
  const properties = elementsAt(parent, EBMS, holder, 'Property');
  return Object.fromEntries(properties.map((one) => [attributeOf(one, 'name') ?? '', textOf(one).trim()]));
}
