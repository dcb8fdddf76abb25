import type { MessageDescriptor, ServiceDescriptor } from '../binding/service.js';
import { excerpt } from '../xml/errors.js';
import { lineBreaksOf } from '../xml/long-text.js';
import { NO_LIMITS, parseXml } from '../xml/parse.js';
import { describeViolation, Schema, type SchemaSources } from '../xml/schema.js';
import { expandedName, isNamed, prefixedName, type XmlElement } from '../xml/tree.js';
import { escapeAttribute, namespaceDeclaration, replaceElement, type SourceEdit } from '../xml/write.js';
import { findIncludes } from './attachments/xop.js';
import { ENVELOPE_NAMESPACE, readEnvelope, type Envelope } from './envelope.js';
import { RequestError } from './errors.js';
import { declaredHeaders, singleHeader } from './headers.js';
import type { OutgoingMessage } from './outgoing.js';

const compiledSchemas = new WeakMap<SchemaSources, Schema>();

/** Compiled on first use, so that a service that nobody calls costs nothing at start. */
export function schemaOf({ schema: sources }: Pick<ServiceDescriptor, 'schema'>): Schema {
  let schema = compiledSchemas.get(sources);
  if (!schema) compiledSchemas.set(sources, (schema = new Schema(sources)));
  return schema;
}

/** Checks the Body and the declared header blocks against the contract, and throws an `invalid` error. */
export function validateMessage(
  envelope: Envelope,
  message: MessageDescriptor,
  { schema, xop }: { schema: Schema; xop: boolean },
): void {
  const check = (element: XmlElement, edits: SourceEdit[]): void => {
    const violation = schema.check(element, xop ? [...edits, ...standInForIncludes(element)] : edits);
    if (violation) throw new RequestError('invalid', describeViolation(violation));
  };
  checkParts(envelope, message);
  for (const [, codec] of declaredHeaders(message)) {
    const block = singleHeader(envelope, codec);
    if (block) check(block, withoutEnvelopeAttributes(block, envelope));
  }
  for (const element of envelope.payload) check(element, withoutEnvelopeAttributes(element, envelope));
}

/** Checks a message of our own before it is sent. */
export function validateOutgoing({ xml }: OutgoingMessage, message: MessageDescriptor, schema: Schema): void {
  const envelope = readEnvelope(parseXml(xml, NO_LIMITS));
  validateMessage(envelope, message, { schema, xop: true });
}

function checkParts({ payload, body }: Envelope, { body: { elements } }: MessageDescriptor): void {
  for (let index = 0; index < Math.max(payload.length, elements.length); index++) {
    const [found, expected] = [payload[index], elements[index]];
    if (found && expected && isNamed(found, expected.namespace, expected.name)) continue;
    const wanted = expected ? `'${expandedName(expected)}'` : 'nothing more';
    const instead = found ? `, but found '${excerpt(expandedName(found), 200)}'` : '';
    throw new RequestError('invalid', `Line ${(found ?? body).line}: expected ${wanted} in the Body${instead}.`);
  }
}

// The schema describes base64 text where MTOM has an include. One byte stands in for the part, which may be huge.
function standInForIncludes(element: XmlElement): SourceEdit[] {
  return findIncludes(element).map((include) => replaceElement(include, 'AA=='));
}

// mustUnderstand, actor, encodingStyle and wsu:Id belong to the envelope's processing, and few schemas declare them.
function withoutEnvelopeAttributes(element: XmlElement, { version }: Envelope): SourceEdit[] {
  const kept = element.attributes.filter(
    ({ namespace }) => namespace !== ENVELOPE_NAMESPACE[version] && !namespace.endsWith('-wssecurity-utility-1.0.xsd'),
  );
  if (kept.length === element.attributes.length) return [];
  const markup =
    [...element.declarations].map(([prefix, namespace]) => namespaceDeclaration(prefix, namespace)).join('') +
    kept.map((attribute) => ` ${prefixedName(attribute)}="${escapeAttribute(attribute.value)}"`).join('');
  const close = element.contentStart === element.end ? '/>' : '>';
  const { document, start, contentStart } = element;
  // The line breaks stay, so that later errors still name the sender's lines.
  const breaks = lineBreaksOf(document.text.slice(start, contentStart));
  return [{ start: start + 1 + prefixedName(element).length, end: contentStart, markup: markup + breaks + close }];
}
