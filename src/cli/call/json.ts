import { Binary } from '../../binding/binary.js';
import type { MessageDefinition } from '../../binding/define-service.js';
import {
  ANY_TYPE,
  fieldsOf,
  isRepeated,
  isSimple,
  type ElementDescriptor,
  type Particle,
  type TypeReference,
  type TypeTable,
} from '../../binding/descriptors.js';
import { asBindingError, asProperties, expected, Mismatch, within } from '../../binding/mismatch.js';
import { BUILT_INS } from '../../binding/scalars.js';
import { Types } from '../../binding/types.js';
import { XmlError } from '../../xml/errors.js';
import { parseXml } from '../../xml/parse.js';
import type { XmlElement } from '../../xml/tree.js';
import { standaloneXml } from '../../xml/write.js';
import { FILE_LIMITS, readInput } from '../input-file.js';

type Convert = (json: unknown) => unknown;
type Members = [property: string, convert: Convert][];

const asIs: Convert = (json) => json;

/** Whatever JSON has no form for becomes a string. Binary content must be in memory. */
export function toJson(value: unknown): string {
  const replace = (_key: string, each: unknown): unknown => {
    if (typeof each === 'bigint' || (typeof each === 'number' && !Number.isFinite(each))) return String(each);
    if (each instanceof Binary) return each.inMemory?.toString('base64');
    return isElement(each) ? standaloneXml(each) : each;
  };
  return JSON.stringify(value, replace, 2);
}

// A generated type may have a property `kind` too, but never a Map.
const isElement = (value: unknown): value is XmlElement => (value as XmlElement | null)?.declarations instanceof Map;

/**
 * The reverse of {@link toJson}, which takes the types. It refuses an unknown property, as the compiler would, and
 * leaves all other mistakes to the codec.
 */
export class JsonReader {
  private readonly types: Types;

  constructor(private readonly table: TypeTable) {
    this.types = new Types(table);
  }

  body(json: unknown, { body, parts = {}, attachments = {} }: MessageDefinition<ElementDescriptor>): unknown {
    const attached = Object.keys(attachments).map((name): Members[number] => [name, binary]);
    return at('input', () =>
      body ? this.value(json, body.type, attached) : object(json, [...this.named(parts), ...attached]),
    );
  }

  headers(json: unknown, { headers = {} }: MessageDefinition<ElementDescriptor>): object {
    return at('--headers', () => object(json, this.named(headers)));
  }

  private named(elements: Readonly<Record<string, ElementDescriptor>>): Members {
    return Object.entries(elements).map(([name, { type }]) => [name, (json) => this.value(json, type)]);
  }

  private value(json: unknown, type: TypeReference, further: Members = []): unknown {
    if (json === null) return null;
    if (type === ANY_TYPE) return element(json);
    const descriptor = typeof type === 'string' ? (this.table.types[type] ?? { restricts: type }) : type;
    if (!isSimple(descriptor)) return object(json, [...this.members(type as string, json), ...further]);
    if ('list' in descriptor) return list((item) => this.value(item, descriptor.list))(json);
    return scalar(json, descriptor.restricts);
  }

  private members(declared: string, json: unknown): Members {
    const { subtypes = [] } = this.types.complex(declared);
    const { $type = declared } = asProperties(json);
    const key = [declared, ...subtypes].find((each) => each === $type);
    if (key === undefined) throw within(expected(`one of ${[declared, ...subtypes].join(', ')}`, $type), '$type');
    const { attributes = [], anyAttribute, value, sequence = [], mixed } = this.types.complex(key);
    const members = attributes.map(({ property, type }): Members[number] => [property, (one) => this.value(one, type)]);
    if (subtypes.length > 0) members.push(['$type', asIs]);
    if (anyAttribute) members.push(['anyAttributes', asIs]);
    if (value !== undefined) members.push(['value', (one) => this.value(one, value)]);
    if (mixed)
      members.push(['content', list((one) => (typeof one === 'string' ? one : object(one, this.fields(mixed))))]);
    return [...members, ...this.fields(sequence)];
  }

  private fields(particles: readonly Particle[]): Members {
    return fieldsOf(particles).map((field) => {
      const one: Convert = (json) => {
        if ('any' in field) return element(json);
        return 'group' in field ? object(json, this.fields(field.group)) : this.value(json, field.type);
      };
      return [field.property, isRepeated(field) ? list(one) : one];
    });
  }
}

function at<T>(root: string, read: () => T): T {
  try {
    return read();
  } catch (error) {
    throw asBindingError(error, root);
  }
}

function step(key: string | number, convert: Convert, json: unknown): unknown {
  try {
    return convert(json);
  } catch (error) {
    throw within(error, key);
  }
}

function object(json: unknown, members: Members): object {
  const known = new Map(members);
  const unknown: Convert = () => {
    throw new Mismatch(`there is no such property. Choose from: ${[...known.keys()].join(', ') || '(none)'}.`);
  };
  const entries = Object.entries(asProperties(json));
  return Object.fromEntries(entries.map(([key, value]) => [key, step(key, known.get(key) ?? unknown, value)]));
}

function list(convert: Convert): Convert {
  return (json) => (Array.isArray(json) ? json.map((item, index) => step(index, convert, item)) : json);
}

function scalar(json: unknown, builtIn: string): unknown {
  const type = BUILT_INS.get(builtIn)?.type;
  if (type === 'Binary') return binary(json);
  if (type === 'number' && typeof json === 'string' && /^(-?Infinity|NaN)$/.test(json)) return Number(json);
  if (type !== 'bigint') return json;
  if (Number.isSafeInteger(json) || (typeof json === 'string' && /^[+-]?\d+$/.test(json)))
    return BigInt(json as string);
  throw expected('an integer, in quotes if it has over 15 digits', json);
}

function binary(json: unknown): Binary {
  if (typeof json === 'string' && /^[\w+/\s-]*(=\s*){0,2}$/.test(json)) return Binary.from(Buffer.from(json, 'base64'));
  const { file, contentType } = (json ?? {}) as Record<string, unknown>;
  if (typeof file !== 'string') throw expected('base64 text or { "file": "…" }', json);
  return readInput(file, (bytes) => Binary.from(bytes, typeof contentType === 'string' ? contentType : undefined));
}

function element(json: unknown): XmlElement {
  if (typeof json !== 'string') throw expected('an XML element in a string', json);
  try {
    return parseXml(json, FILE_LIMITS).root;
  } catch (error) {
    throw error instanceof XmlError ? new Mismatch(error.message) : error;
  }
}
