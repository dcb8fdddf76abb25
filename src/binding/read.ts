import { excerpt } from '../xml/errors.js';
import { attributeOf, childNamed, expandedName, resolveQName, XSI_NAMESPACE, type XmlElement } from '../xml/tree.js';
import {
  ANY_TYPE,
  type AttributeField,
  type ComplexDescriptor,
  type ElementDescriptor,
  type TypeReference,
} from './descriptors.js';
import { Mismatch, within, type Properties } from './mismatch.js';
import { ContentReaders, type ReadElement, type ReadInto } from './read-content.js';
import { asBinary, BASE64_BINARY, noAttachments } from './scalars.js';
import type { AttachmentSource } from './service.js';
import { memoize, XMIME_NAMESPACE, XOP_NAMESPACE, type Types } from './types.js';

type ReadType = (
  target: Properties,
  element: XmlElement,
  attachments: AttachmentSource | undefined,
  defaultText: string | undefined,
) => void;

/** Builds a closure for each type when it is first read. */
export class Readers {
  private readonly content: ContentReaders;

  constructor(private readonly types: Types) {
    this.content = new ContentReaders(types, (element) => this.element(element));
  }

  element(descriptor: ElementDescriptor): ReadElement {
    const read = this.value(descriptor);
    return descriptor.nillable ? (element, attachments) => (isNil(element) ? null : read(element, attachments)) : read;
  }

  private value({ type, default: defaultText }: ElementDescriptor): ReadElement {
    if (type === ANY_TYPE) return (element) => element;
    if (!this.types.isComplex(type)) {
      const read = this.text(type);
      return (element, attachments) => read(element, attachments, defaultText);
    }
    let read: ReadType | undefined;
    return (element, attachments) => {
      const target = {};
      (read ??= this.polymorphic(type))(target, element, attachments, defaultText);
      return target;
    };
  }

  private text(
    type: TypeReference,
  ): (element: XmlElement, attachments: AttachmentSource | undefined, defaultText: string | undefined) => unknown {
    const scalar = this.types.scalar(type);
    if (scalar !== BASE64_BINARY) {
      return (element, attachments, defaultText = '') =>
        scalar.parse(simpleText(element) || defaultText, element, attachments);
    }
    return (element, attachments, defaultText = '') => {
      const include = childNamed(element, XOP_NAMESPACE, 'Include');
      const binary = include
        ? (attachments ?? noAttachments()).resolve(attributeOf(include, 'href') ?? '')
        : asBinary(scalar.parse(simpleText(element) || defaultText, element, attachments));
      const contentType = attributeOf(element, 'contentType', XMIME_NAMESPACE);
      return contentType === undefined ? binary : binary.withContentType(contentType);
    };
  }

  private readonly polymorphic = memoize((key: string): ReadType => {
    const { name, abstract, subtypes = [] } = this.types.complex(key);
    const declared = this.complex(key);
    if (subtypes.length === 0) return declared;
    const nameOf = (prefixed: string = ''): string => expandedName(this.types.qName(prefixed));
    const keys = new Map(subtypes.map((subtype) => [nameOf(this.types.complex(subtype).name), subtype]));
    if (!abstract) keys.set(nameOf(name), key);
    return (target, element, attachments, defaultText) => {
      const given = attributeOf(element, 'type', XSI_NAMESPACE);
      if (given === undefined && abstract) throw new Mismatch('the type is abstract, so xsi:type is required.');
      if (given === undefined) return declared(target, element, attachments, defaultText);
      const typeName = resolveQName(element, given);
      const actual = typeName && keys.get(expandedName(typeName));
      if (actual === undefined) throw new Mismatch(`the xsi:type '${excerpt(given)}' cannot stand here.`);
      if (actual !== key) target.$type = actual;
      this.complex(actual)(target, element, attachments, defaultText);
    };
  });

  private readonly complex = memoize((key: string): ReadType => {
    const type = this.types.complex(key);
    const steps: ReadType[] = [this.body(type), ...(type.attributes ?? []).map((field) => this.attribute(field))];
    if (type.anyAttribute) steps.push(this.otherAttributes(type.attributes ?? []));
    const [only] = steps;
    if (only && steps.length === 1) return only;
    return (target, element, attachments, defaultText) => {
      for (const step of steps) step(target, element, attachments, defaultText);
    };
  });

  private body({ value, mixed, all, sequence = [] }: ComplexDescriptor): ReadType {
    if (mixed) return this.content.mixed(mixed);
    if (value === undefined) return all ? this.content.all(sequence) : this.content.sequence(sequence);
    const read = this.text(value);
    return (target, element, attachments, defaultText) => {
      target.value = read(element, attachments, defaultText);
    };
  }

  private attribute({ property, attribute, type, required, default: defaultText }: AttributeField): ReadInto {
    const { namespace, name } = this.types.qName(attribute);
    const { parse } = this.types.scalar(type);
    return (target, element, attachments) => {
      const text = attributeOf(element, name, namespace) ?? defaultText;
      try {
        if (text !== undefined) target[property] = parse(text, element, attachments);
        else if (required) throw new Mismatch('the attribute is missing.');
      } catch (error) {
        throw within(error, property);
      }
    };
  }

  private otherAttributes(fields: readonly AttributeField[]): ReadInto {
    const declared = new Set(fields.map(({ attribute }) => expandedName(this.types.qName(attribute))));
    return (target, { attributes }) => {
      const others = attributes.filter((each) => each.namespace !== XSI_NAMESPACE && !declared.has(expandedName(each)));
      if (others.length === 0) return;
      target.anyAttributes = Object.fromEntries(others.map((each) => [expandedName(each), each.value]));
    };
  }
}

function isNil(element: XmlElement): boolean {
  if (element.attributes.length === 0) return false;
  const nil = attributeOf(element, 'nil', XSI_NAMESPACE)?.trim();
  return nil === 'true' || nil === '1';
}

function simpleText({ children }: XmlElement): string {
  let text = '';
  for (const child of children) {
    if (child.kind === 'text') text += child.text;
    else if (child.kind === 'element') throw new Mismatch(`expected text, found the element ${excerpt(child.name)}.`);
  }
  return text;
}
