import { joined } from '../xml/long-text.js';
import { expandedName, isNamed } from '../xml/tree.js';
import { escapeAttribute, escapeText } from '../xml/write.js';
import { Binary, OCTET_STREAM } from './binary.js';
import {
  ANY_TYPE,
  type AttributeField,
  type ComplexDescriptor,
  type ElementDescriptor,
  type TypeReference,
} from './descriptors.js';
import { asProperties, expected, Mismatch, within, type Properties } from './mismatch.js';
import type { Output } from './output.js';
import { asBinary, BASE64_BINARY } from './scalars.js';
import { memoize, XMIME_NAMESPACE, type Types } from './types.js';
import { writeAnyAttributes, writeAnyType } from './write-any.js';
import { concatenate, ContentWriters, property, type WriteProperties, type WriteValue } from './write-content.js';

/** Writes an element, given its start tag without the closing bracket, and its end tag. */
type WriteType = (source: Properties, output: Output, start: string, end: string) => string;

const MAX_DEPTH = 500;

/** Builds a closure for each type when it is first written. */
export class Writers {
  private readonly content = new ContentWriters((element) => this.element(element));

  constructor(private readonly types: Types) {}

  element(descriptor: ElementDescriptor): WriteValue {
    const write = this.value(descriptor);
    if (!descriptor.nillable) return write;
    return (value, output) =>
      value === null ? `<${descriptor.element}${output.takeDeclarations()} xsi:nil="true"/>` : write(value, output);
  }

  private value({ element, type }: ElementDescriptor): WriteValue {
    // Or V8 would walk their pieces again for each element of each reply.
    const [start, end] = [joined(`<${element}`), joined(`</${element}>`)];
    if (type === ANY_TYPE) {
      const name = this.types.qName(element);
      return (value) => writeAnyType(value, name);
    }
    if (this.types.isComplex(type)) {
      let write: WriteType | undefined;
      return (value, output) => (write ??= this.polymorphic(type))(asProperties(value), output, start, end);
    }
    const write = this.text(type);
    return (value, output) => {
      const text = write(value, output);
      return `${start}${output.takeDeclarations()}>${text}${end}`;
    };
  }

  private text(type: TypeReference): WriteValue {
    const scalar = this.types.scalar(type);
    if (scalar !== BASE64_BINARY) return (value, output) => escapeText(scalar.format(value, output));
    return (value, output) => output.attachments?.content(asBinary(value)) ?? scalar.format(value, output);
  }

  private readonly polymorphic = memoize((key: string): WriteType => {
    const { abstract, subtypes = [] } = this.types.complex(key);
    const declared = this.complex(key);
    if (subtypes.length === 0) return declared;
    const names = new Map(subtypes.map((subtype) => [subtype, this.types.complex(subtype).name]));
    const what = `one of ${subtypes.map((subtype) => `'${subtype}'`).join(', ')}`;
    return (source, output, start, end) => {
      const { $type: actual = key } = source;
      if (actual === key && !abstract) return declared(source, output, start, end);
      if (typeof actual !== 'string' || !names.has(actual)) throw within(expected(what, source.$type), '$type');
      return this.complex(actual)(source, output, `${start} xsi:type="${names.get(actual)}"`, end);
    };
  });

  private readonly complex = memoize((key: string): WriteType => {
    const type = this.types.complex(key);
    const attributes = this.attributes(type);
    if (type.value !== undefined) return this.simpleContent(type, type.value, attributes);
    const content = type.mixed ? this.content.mixed(type.mixed) : this.content.sequence(type.sequence ?? []);
    return (source, output, start, end) => {
      if (++output.depth > MAX_DEPTH) throw new Mismatch(`the value is circular or over ${MAX_DEPTH} levels deep.`);
      const tag = startTag(start, attributes(source, output), output);
      const children = content(source, output);
      output.depth--;
      return children === '' ? `${tag}/>` : `${tag}>${children}${end}`;
    };
  });

  private simpleContent(type: ComplexDescriptor, value: TypeReference, attributes: WriteProperties): WriteType {
    const content = property('value', this.text(value));
    const write: WriteType = (source, output, start, end) => {
      const text = content(source, output);
      return `${startTag(start, attributes(source, output), output)}>${text}${end}`;
    };
    const label = type.attributes?.find(({ attribute }) =>
      isNamed(this.types.qName(attribute), XMIME_NAMESPACE, 'contentType'),
    );
    if (!label) return write;
    return (source, output, start, end) => write(withContentType(source, label), output, start, end);
  }

  private attributes({ attributes = [], anyAttribute }: ComplexDescriptor): WriteProperties {
    const writers = attributes.map((field) => {
      const { format } = this.types.scalar(field.type);
      const start = joined(` ${field.attribute}="`);
      const write: WriteValue = (value, output) => `${start}${escapeAttribute(format(value, output))}"`;
      return property(field.property, write, !field.required);
    });
    if (anyAttribute) {
      const declared = new Set(attributes.map(({ attribute }) => expandedName(this.types.qName(attribute))));
      writers.push(property('anyAttributes', (value, output) => writeAnyAttributes(value, declared, output), true));
    }
    return concatenate(writers);
  }
}

// The attributes are written first, because their values may need declarations.
function startTag(start: string, attributes: string, output: Output): string {
  return start + output.takeDeclarations() + attributes;
}

/** Makes `xmime:contentType` and the content's own media type agree. The attribute wins. */
function withContentType(source: Properties, { property: name }: AttributeField): Properties {
  const { value, [name]: contentType } = source;
  if (!(value instanceof Binary)) return source;
  if (typeof contentType === 'string') return { ...source, value: value.withContentType(contentType) };
  if (contentType !== undefined || value.contentType === OCTET_STREAM) return source;
  return { ...source, [name]: value.contentType };
}
