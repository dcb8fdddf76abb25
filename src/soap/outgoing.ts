import type { Binary } from '../binding/binary.js';
import type { MessageDescriptor, SoapVersion } from '../binding/service.js';
import { XML_DECLARATION } from '../xml/write.js';
import { OutboundAttachments, type OutboundPart } from './attachments/outbound.js';
import { ENVELOPE_NAMESPACE } from './envelope.js';
import { declaredHeaders } from './headers.js';

/** A reply, or a client's request, on its way out. */
export interface OutgoingMessage {
  readonly version: SoapVersion;
  /** The whole envelope. Its prefix is `soap`, and it declares no default namespace. */
  readonly xml: string;
  /** @internal */
  readonly parts: readonly OutboundPart[];
  /** @internal Whether the parts that an `xop:Include` names travel as MTOM. If not, they are sent as inline base64. */
  readonly mtom: boolean;
}

export function outgoingMessage(version: SoapVersion, body: string, headers: string = ''): OutgoingMessage {
  const header = headers === '' ? '' : `<soap:Header>${headers}</soap:Header>`;
  const xml = `${XML_DECLARATION}<soap:Envelope xmlns:soap="${ENVELOPE_NAMESPACE[version]}">${header}<soap:Body>${body}</soap:Body></soap:Envelope>`;
  return { version, xml, parts: [], mtom: false };
}

/** Writes an operation's input or output with its declared header blocks. */
export function writeMessage(
  descriptor: MessageDescriptor,
  { body, headers }: { body: unknown; headers: object },
  { version, mtom }: { version: SoapVersion; mtom: boolean },
): OutgoingMessage {
  const attachments = new OutboundAttachments(mtom);
  let blocks = '';
  for (const [property, codec] of declaredHeaders(descriptor)) {
    const value = (headers as Record<string, unknown>)[property];
    if (value !== undefined) blocks += codec.write(value, attachments);
  }
  const { xml } = outgoingMessage(version, descriptor.body.write(body, attachments), blocks);
  return { version, xml, parts: attachments.parts, mtom };
}

/** Adds MIME parts that nothing in the envelope refers to. */
export function withAttachments(message: OutgoingMessage, binaries: readonly Binary[]): OutgoingMessage {
  if (binaries.length === 0) return message;
  const added = new OutboundAttachments(false);
  for (const binary of binaries) added.attach(binary);
  return { ...message, parts: [...message.parts, ...added.parts] };
}

/** Adds header blocks ahead of those that the message has. */
export function withHeaders(message: OutgoingMessage, blocks: string): OutgoingMessage {
  const { xml } = message;
  const afterEnvelope = xml.indexOf('>', xml.indexOf('<soap:Envelope')) + 1;
  const [head, rest] = [xml.slice(0, afterEnvelope), xml.slice(afterEnvelope)];
  const existing = /^<soap:Header(?: [^>]*)?(?<!\/)>/.exec(rest)?.[0];
  const content = existing
    ? existing + blocks + rest.slice(existing.length)
    : `<soap:Header>${blocks}</soap:Header>${rest}`;
  return { ...message, xml: head + content };
}
