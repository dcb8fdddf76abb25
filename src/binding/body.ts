import { expandedName, type XmlElement } from '../xml/tree.js';
import { OCTET_STREAM } from './binary.js';
import { asBindingError, asProperties, Mismatch, within, type Properties } from './mismatch.js';
import { asBinary, noAttachments } from './scalars.js';
import { BindingError, type BodyCodec, type ElementCodec } from './service.js';

interface AttachmentDefinition {
  readonly part: string;
  /** The media type for content that names none. */
  readonly contentType?: string;
}

/** With none of these the Body is empty. */
export interface BodyDefinition<Codec = ElementCodec<unknown>> {
  /** The only child, whose value is the message's. With `attachments` it is an rpc wrapper, which they join. */
  readonly body?: Codec;
  /** An rpc wrapper without parts. The message has no value. */
  readonly emptyWrapper?: Codec;
  /** The children of a document-style message, by property. */
  readonly parts?: Readonly<Record<string, Codec>>;
  /** The parts that travel as MIME attachments, by property. */
  readonly attachments?: Readonly<Record<string, AttachmentDefinition>>;
}

export function bodyCodec(definition: BodyDefinition): BodyCodec<unknown> {
  const codec = elementsCodec(definition);
  return definition.attachments ? withAttachments(codec, Object.entries(definition.attachments)) : codec;
}

function elementsCodec({ body, emptyWrapper, parts }: BodyDefinition): BodyCodec<unknown> {
  const only = body ?? emptyWrapper;
  const entries = Object.entries(parts ?? {});
  const elements = (only ? [only] : entries.map(([, codec]) => codec)).map(({ namespace, name }) => ({
    namespace,
    name,
  }));
  const child = (children: readonly XmlElement[], index: number): XmlElement => {
    const element = children[index];
    if (element && children.length === elements.length) return element;
    const names = elements.map(expandedName).join(', ');
    throw new BindingError(`The Body must hold exactly ${names}, but has ${children.length} elements.`);
  };

  if (body) {
    return {
      elements,
      read: (children, attachments) => body.read(child(children, 0), attachments),
      write: (value, attachments) => body.write(value, attachments),
    };
  }
  if (emptyWrapper) {
    return {
      elements,
      read: (children) => void emptyWrapper.read(child(children, 0)),
      write: () => emptyWrapper.write({}),
    };
  }
  if (!parts) return { elements, read: () => undefined, write: () => '' };
  return {
    elements,
    read: (children, attachments) =>
      Object.fromEntries(
        entries.map(([name, codec], index) => [name, codec.read(child(children, index), attachments)]),
      ),
    write(value, attachments) {
      const source = inBody(() => asProperties(value));
      return entries.map(([name, codec]) => codec.write(source[name], attachments)).join('');
    },
  };
}

function withAttachments(
  codec: BodyCodec<unknown>,
  parts: readonly (readonly [string, AttachmentDefinition])[],
): BodyCodec<unknown> {
  return {
    elements: codec.elements,
    read(children, attachments) {
      const target = (codec.read(children, attachments) ?? {}) as Properties;
      for (const [name, { part }] of parts) {
        target[name] = inBody(() => attachments?.part(part) ?? missing(part), name);
      }
      return target;
    },
    write(value, attachments) {
      const markup = codec.write(value, attachments);
      const source = inBody(() => asProperties(value));
      for (const [name, { part, contentType }] of parts) {
        inBody(() => {
          const binary = asBinary(source[name]);
          const labelled = contentType && binary.contentType === OCTET_STREAM;
          (attachments ?? noAttachments()).attach(labelled ? binary.withContentType(contentType) : binary, part);
        }, name);
      }
      return markup;
    },
  };
}

function missing(part: string): never {
  throw new Mismatch(`there is no attachment for the part '${part}'.`);
}

function inBody<T>(action: () => T, property?: string): T {
  try {
    return action();
  } catch (error) {
    throw asBindingError(property === undefined ? error : within(error, property), 'Body');
  }
}
