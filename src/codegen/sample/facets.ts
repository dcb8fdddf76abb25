import { Output } from '../../binding/output.js';
import { BUILT_INS, isNcName } from '../../binding/scalars.js';
import { normalize } from '../../binding/simple.js';
import { memoize } from '../../binding/types.js';
import type { Facets, SimpleType } from '../../contract/model.js';
import { patternSource } from '../../contract/pattern.js';
import { parseXml } from '../../xml/parse.js';

const NO_SCOPE = parseXml('<sample/>').root;
const compiled = memoize((source: string) => new RegExp(source, 'v'));

const isName = (text: string): boolean => isNcName(text.replaceAll(':', '_'));
const SYNTAX = new Map<string, (text: string) => boolean>([
  ...['xs:NCName', 'xs:ID', 'xs:IDREF', 'xs:ENTITY'].map((name) => [name, isNcName] as const),
  ['xs:Name', isName],
  ['xs:NMTOKEN', (text) => text !== '' && isName(`_${text}`)],
  ['xs:language', (text) => /^[a-z]{1,8}(-[a-z0-9]{1,8})*$/i.test(text)],
  ['xs:anyURI', (text) => /^([a-z][a-z0-9+.-]*:[\w./:?=&+-]+|[\w./-]*)$/i.test(text)],
  ['xs:hexBinary', (text) => /^([0-9a-f]{2})*$/i.test(text)],
  ['xs:base64Binary', (text) => Buffer.from(text, 'base64').toString('base64') === text],
]);

export function isNumeric({ builtIn }: SimpleType): boolean {
  return builtIn === 'xs:decimal' || /^(number|bigint)$/.test(BUILT_INS.get(builtIn)?.type ?? '');
}

/** Whether a text is a valid value. It errs on the side of no, which only costs a sample another try. */
export function satisfies(text: string, type: SimpleType): boolean {
  const { facets, item, members } = type;
  if (facets.patterns && !compiled(patternSource(facets.patterns)).test(text)) return false;
  if (members) return members.some((member) => satisfies(text, member));
  const { length, minLength = 0, maxLength = Infinity } = facets;
  const size = sizeOf(text, type);
  if (size !== (length ?? size) || size < minLength || size > maxLength) return false;
  if (item) return text === '' || text.split(' ').every((token) => satisfies(token, item));
  return isLexical(text, type) && isWithinBounds(text, type) && hasFewEnoughDigits(text, facets);
}

function sizeOf(text: string, { item, builtIn }: SimpleType): number {
  if (item) return text.split(' ').filter(Boolean).length;
  if (builtIn === 'xs:base64Binary') return Buffer.from(text, 'base64').length;
  return builtIn === 'xs:hexBinary' ? text.length / 2 : [...text].length;
}

function isLexical(text: string, { builtIn: name, facets }: SimpleType): boolean {
  const builtIn = BUILT_INS.get(name);
  if (!builtIn || normalize(text, facets.whiteSpace ?? builtIn.whiteSpace) !== text) return false;
  if (name === 'wsi:swaRef' || builtIn.type === 'QName') return true;
  try {
    builtIn.format(builtIn.parse(text, NO_SCOPE, undefined), new Output(undefined, ''));
  } catch {
    return false;
  }
  return SYNTAX.get(name)?.(text) ?? true;
}

function isWithinBounds(text: string, type: SimpleType): boolean {
  const compare = (bound: string): number => {
    if ([text, bound].every((each) => /^-?\d+$/.test(each))) return Number(BigInt(text) - BigInt(bound));
    if (isNumeric(type)) return Number(text.replace('INF', 'Infinity')) - Number(bound.replace('INF', 'Infinity'));
    return type.builtIn === 'xs:duration' ? seconds(text) - seconds(bound) : text.localeCompare(bound, 'en');
  };
  const { minInclusive, minExclusive, maxInclusive, maxExclusive } = type.facets;
  return (
    (minInclusive === undefined || compare(minInclusive) >= 0) &&
    (minExclusive === undefined || compare(minExclusive) > 0) &&
    (maxInclusive === undefined || compare(maxInclusive) <= 0) &&
    (maxExclusive === undefined || compare(maxExclusive) < 0)
  );
}

const SECONDS_IN = [31_557_600, 2_629_800, 86_400, 3600, 60, 1];

function seconds(duration: string): number {
  const [, sign, ...counts] =
    /^(-?)P(?:(\d+)Y)?(?:(\d+)M)?(?:(\d+)D)?T?(?:(\d+)H)?(?:(\d+)M)?(?:([\d.]+)S)?$/.exec(duration) ?? [];
  return (sign ? -1 : 1) * SECONDS_IN.reduce((sum, unit, index) => sum + unit * Number(counts[index] ?? 0), 0);
}

function hasFewEnoughDigits(text: string, { totalDigits = Infinity, fractionDigits = Infinity }: Facets): boolean {
  const [whole = '', fraction = ''] = text.replace(/^[+-]?0*/, '').split('.');
  return fraction.length <= fractionDigits && whole.length + fraction.length <= totalDigits;
}
