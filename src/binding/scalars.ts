import { resolveQName, type QName, type XmlElement } from '../xml/tree.js';
import { Binary } from './binary.js';
import type { WhiteSpace } from './descriptors.js';
import { expected, Mismatch } from './mismatch.js';
import type { Output } from './output.js';
import type { AttachmentSource } from './service.js';

/** Converts between a value and its unescaped text. */
export interface Scalar {
  readonly parse: (text: string, scope: XmlElement, attachments: AttachmentSource | undefined) => unknown;
  readonly format: (value: unknown, output: Output) => string;
}

interface BuiltIn extends Scalar {
  /** The TypeScript type of its values. */
  readonly type: 'string' | 'number' | 'bigint' | 'boolean' | 'Binary' | 'QName';
  readonly whiteSpace: WhiteSpace;
  /** Whether the same value can be spelled in several ways that reading keeps apart. */
  readonly lexical?: boolean;
}

// Converting digits to a bigint takes more than linear time.
const MAX_DIGITS = 1000;
const INTEGER = /^[+-]?\d+$/;
const FLOAT = /^[+-]?(\d+(\.\d*)?|\.\d+)([eE][+-]?\d+)?$/;
const NC_NAME = /^[\p{L}\p{Nl}_][\p{L}\p{N}\p{M}_.\u00B7-]*$/u;

export const isNcName = (name: unknown): name is string => typeof name === 'string' && NC_NAME.test(name);

function refuse(what: string, value: unknown): never {
  throw expected(what, value);
}

function text(whiteSpace: WhiteSpace): BuiltIn {
  return {
    type: 'string',
    whiteSpace,
    parse: (value) => value,
    format: (value) => (typeof value === 'string' ? value : refuse('a string', value)),
  };
}

function lexical(pattern: string, example: string): BuiltIn {
  const syntax = new RegExp(`^${pattern}$`);
  const check = (value: unknown): string =>
    typeof value === 'string' && syntax.test(value) ? value : refuse(`a string such as '${example}'`, value);
  return { type: 'string', whiteSpace: 'collapse', lexical: true, parse: check, format: check };
}

function int(min: number, max: number): BuiltIn {
  const what = `an integer from ${min} to ${max}`;
  return {
    type: 'number',
    whiteSpace: 'collapse',
    // Adding zero turns -0 into 0.
    parse: (value) => (INTEGER.test(value) ? Number(value) + 0 : refuse(what, value)),
    format: (value) =>
      typeof value === 'number' && Number.isInteger(value) && value >= min && value <= max
        ? String(value)
        : refuse(what, value),
  };
}

function integer(min?: bigint, max?: bigint): BuiltIn {
  const what = `a bigint${min === undefined ? '' : ` from ${min}`}${max === undefined ? '' : ` up to ${max}`}`;
  return {
    type: 'bigint',
    whiteSpace: 'collapse',
    parse: (value) =>
      value.length <= MAX_DIGITS && INTEGER.test(value)
        ? BigInt(value)
        : refuse(`an integer of at most ${MAX_DIGITS} digits`, value),
    format: (value) =>
      typeof value === 'bigint' && value >= (min ?? value) && value <= (max ?? value)
        ? String(value)
        : refuse(what, value),
  };
}

const SPECIAL_FLOATS = new Map([
  ['INF', Infinity],
  ['-INF', -Infinity],
  ['NaN', NaN],
]);

const float: BuiltIn = {
  type: 'number',
  whiteSpace: 'collapse',
  parse: (value) => (FLOAT.test(value) ? Number(value) : (SPECIAL_FLOATS.get(value) ?? refuse('a number', value))),
  format(value) {
    if (typeof value !== 'number') refuse('a number', value);
    if (value === Infinity || value === -Infinity) return value > 0 ? 'INF' : '-INF';
    return Object.is(value, -0) ? '-0' : String(value);
  },
};

const boolean: BuiltIn = {
  type: 'boolean',
  whiteSpace: 'collapse',
  parse: (value) =>
    value === 'true' || value === '1' || (value === 'false' || value === '0' ? false : refuse('a boolean', value)),
  format: (value) => (typeof value === 'boolean' ? String(value) : refuse('a boolean', value)),
};

const qName: BuiltIn = {
  type: 'QName',
  whiteSpace: 'collapse',
  parse: (value, scope) => resolveQName(scope, value) ?? refuse('a name with a declared prefix', value),
  format(value, output) {
    const { namespace, name } = (value ?? {}) as Partial<QName>;
    return typeof namespace === 'string' && isNcName(name) ? output.qualify(namespace, name) : refuse('a QName', value);
  },
};

export function asBinary(value: unknown): Binary {
  return value instanceof Binary ? value : refuse('a Binary', value);
}

function binary(encoding: 'base64' | 'hex'): BuiltIn {
  return {
    type: 'Binary',
    // Decoding base64 skips white space, which saves a pass over what may be megabytes.
    whiteSpace: encoding === 'base64' ? 'preserve' : 'collapse',
    parse(value) {
      // libxml2 and Buffer both skip what is not base64, so damaged content would pass.
      if (/[^A-Za-z\d+/= \t\r\n]/.test(value))
        throw new Mismatch(`it has a character that xs:${encoding}Binary does not allow.`);
      return Binary.from(Buffer.from(value, encoding));
    },
    format(value) {
      const encoded = asBinary(value).inMemory?.toString(encoding);
      if (encoded === undefined) throw new Mismatch('this Binary is written inline, so it must be in memory.');
      return encoding === 'hex' ? encoded.toUpperCase() : encoded;
    },
  };
}

export function noAttachments(): never {
  throw new Mismatch('this value is an attachment, but the message cannot have any.');
}

const swaRef: BuiltIn = {
  type: 'Binary',
  whiteSpace: 'collapse',
  parse: (url, _scope, attachments) => (attachments ?? noAttachments()).resolve(url),
  format: (value, { attachments }) => (attachments ?? noAttachments()).attach(asBinary(value)),
};

const [YEAR, MONTH, DAY] = ['-?\\d{4,}', '(0[1-9]|1[0-2])', '(0[1-9]|[12]\\d|3[01])'];
const TIME = '([01]\\d|2[0-4]):[0-5]\\d:[0-5]\\d(\\.\\d+)?';
const ZONE = '(Z|[+-]\\d\\d:\\d\\d)?';
const DURATION = '-?P(?!$)(\\d+Y)?(\\d+M)?(\\d+D)?(T(?!$)(\\d+H)?(\\d+M)?((\\d+(\\.\\d*)?|\\.\\d+)S)?)?';
const TOKENS = ['token', 'language', 'Name', 'NCName', 'NMTOKEN', 'ID', 'IDREF', 'ENTITY', 'anyURI'];

export const BASE64_BINARY = binary('base64');

export const BUILT_INS: ReadonlyMap<string, BuiltIn> = new Map([
  ['xs:anySimpleType', text('preserve')],
  ['xs:string', text('preserve')],
  ['xs:normalizedString', text('replace')],
  ...TOKENS.map((name): [string, BuiltIn] => [`xs:${name}`, text('collapse')]),
  ['xs:boolean', boolean],
  ['xs:float', float],
  ['xs:double', float],
  ['xs:byte', int(-128, 127)],
  ['xs:short', int(-32768, 32767)],
  ['xs:int', int(-(2 ** 31), 2 ** 31 - 1)],
  ['xs:unsignedByte', int(0, 255)],
  ['xs:unsignedShort', int(0, 65535)],
  ['xs:unsignedInt', int(0, 2 ** 32 - 1)],
  ['xs:long', integer(-(2n ** 63n), 2n ** 63n - 1n)],
  ['xs:unsignedLong', integer(0n, 2n ** 64n - 1n)],
  ['xs:integer', integer()],
  ['xs:nonNegativeInteger', integer(0n)],
  ['xs:positiveInteger', integer(1n)],
  ['xs:nonPositiveInteger', integer(undefined, 0n)],
  ['xs:negativeInteger', integer(undefined, -1n)],
  ['xs:decimal', lexical('[+-]?(\\d+(\\.\\d*)?|\\.\\d+)', '12.50')],
  ['xs:dateTime', lexical(`${YEAR}-${MONTH}-${DAY}T${TIME}${ZONE}`, '2024-01-31T12:00:00Z')],
  ['xs:date', lexical(`${YEAR}-${MONTH}-${DAY}${ZONE}`, '2024-01-31')],
  ['xs:time', lexical(TIME + ZONE, '12:00:00')],
  ['xs:gYearMonth', lexical(`${YEAR}-${MONTH}${ZONE}`, '2024-01')],
  ['xs:gYear', lexical(YEAR + ZONE, '2024')],
  ['xs:gMonthDay', lexical(`--${MONTH}-${DAY}${ZONE}`, '--01-31')],
  ['xs:gMonth', lexical(`--${MONTH}${ZONE}`, '--01')],
  ['xs:gDay', lexical(`---${DAY}${ZONE}`, '---31')],
  ['xs:duration', lexical(DURATION, 'P1DT12H')],
  ['xs:QName', qName],
  ['xs:NOTATION', qName],
  ['xs:base64Binary', BASE64_BINARY],
  ['xs:hexBinary', binary('hex')],
  ['wsi:swaRef', swaRef],
]);
