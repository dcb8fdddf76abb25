import { BUILT_INS } from '../../binding/scalars.js';
import { BOUNDS, type SimpleType } from '../../contract/model.js';
import type { Chooser } from './chooser.js';
import { isNumeric, satisfies } from './facets.js';
import { matchingTexts } from './matching-text.js';

const zoned = (value: string): string[] => [value, `${value}Z`, `${value}+01:00`];

const EXAMPLES = new Map<string, readonly string[]>([
  ['xs:boolean', ['true', 'false', '1', '0']],
  ['xs:decimal', ['1.5', '-12.50', '12345678901234567.89']],
  ['xs:float', ['1.5', '-2.5E3', 'INF', 'NaN']],
  ['xs:double', ['1.5', '1e21', '-INF', '0.000000123']],
  ['xs:long', ['1', '-9223372036854775808', '9007199254740993']],
  ['xs:dateTime', ['2024-01-31T12:00:00Z', '2024-01-31T12:00:00.125Z', ...zoned('2024-01-31T12:00:00')]],
  ['xs:date', zoned('2024-01-31')],
  ['xs:time', zoned('12:00:00')],
  ['xs:gYearMonth', ['2024-01']],
  ['xs:gYear', ['2024']],
  ['xs:gMonthDay', ['--01-31']],
  ['xs:gMonth', ['--01']],
  ['xs:gDay', ['---31']],
  ['xs:duration', ['P1D', 'PT1H30M', 'PT1S']],
  ['xs:language', ['en', 'pt-PT']],
  ['xs:anyURI', ['https://example.com/', 'urn:example:sample']],
  ['xs:QName', ['{urn:example:sample}name']],
  ['wsi:swaRef', ['cid:sample']],
]);

const AWKWARD_TEXTS = ['', ' two  blanks ', 'a<b&c>"d\'', 'žluť 😀', 'line\r\nbreak\ttab', ']]>'];

/** Makes valid texts for simple types. */
export class SampleValues {
  private identifiers = 0;
  private readonly used = new Set<string>();

  constructor(private readonly chooser: Chooser) {}

  /** `undefined` when none is found. A name is given as `{namespace}local`. `hint` is the text of a free string. */
  text(type: SimpleType, hint: string): string | undefined {
    const { enumeration } = type.facets;
    if (enumeration) {
      const values = this.chooser.rotate(enumeration);
      return values.find((value) => (value !== '' || this.chooser.varies) && satisfies(value, type)) ?? values[0];
    }
    for (const candidate of this.candidates(type, hint)) if (satisfies(candidate, type)) return candidate;
    return undefined;
  }

  /** Like {@link text}, but one that this sample does not have yet, as far as the type allows. */
  distinctText(type: SimpleType, hint: string): string | undefined {
    const count = String(this.used.size + 1);
    const candidates = type.facets.enumeration ?? [count, hint + count, ...this.candidates(type, hint)];
    const text = candidates.find((each) => !this.used.has(each) && satisfies(each, type)) ?? this.text(type, hint);
    if (text !== undefined) this.used.add(text);
    return text;
  }

  private *candidates(type: SimpleType, hint: string): Generator<string> {
    const { builtIn, facets, item, members } = type;
    const fit = (wanted: number): number =>
      facets.length ?? Math.min(Math.max(wanted, facets.minLength ?? 0), facets.maxLength ?? Infinity);
    if (item) yield Array.from({ length: fit(2 - this.chooser.below(3)) }, () => this.text(item, hint)).join(' ');
    else if (members) yield* this.chooser.rotate(members).flatMap((member) => this.text(member, hint) ?? []);
    else if (builtIn === 'xs:ID') yield `id${++this.identifiers}`.padEnd(fit(0), '_');
    else if (builtIn === 'xs:IDREF') yield 'id1';
    else if (builtIn.endsWith('Binary'))
      yield Buffer.alloc(fit(6), 'sample').toString(builtIn === 'xs:hexBinary' ? 'hex' : 'base64');
    else {
      yield* this.chooser.rotate(EXAMPLES.get(builtIn) ?? []);
      if (isNumeric(type)) yield* [...this.chooser.rotate(['1', '0', '-1', '42']), ...numbersNearBounds(type)];
      else if (BUILT_INS.get(builtIn)?.lexical) yield* datesNearBounds(type);
      else {
        if (/^xs:(string|token|normalizedString)$/.test(builtIn) && this.chooser.rarely(3))
          yield* this.chooser.rotate(AWKWARD_TEXTS);
        yield hint.padEnd(fit(hint.length), 'x').slice(0, fit(hint.length));
      }
    }
    for (const length of [fit(8), fit(1), fit(30)]) yield* matchingTexts(facets.patterns ?? [], length, this.chooser);
  }
}

function boundsOf({ facets }: SimpleType): string[] {
  return BOUNDS.flatMap((bound) => facets[bound] ?? []);
}

function numbersNearBounds(type: SimpleType): string[] {
  const bounds = boundsOf(type);
  const wholes = bounds.flatMap((bound) => /^-?\d+/.exec(bound)?.map(BigInt) ?? []);
  const middle = bounds.reduce((sum, bound) => sum + Number(bound), 0) / 2;
  return [
    ...bounds,
    ...wholes.flatMap((whole) => [String(whole + 1n), String(whole - 1n)]),
    ...[1, 2, 4, 8].map((digits) => middle.toFixed(digits)),
  ];
}

/** The bounds, and each with one of its numbers a step up or down. */
function datesNearBounds(type: SimpleType): string[] {
  const bounds = boundsOf(type);
  const stepped = (bound: string, step: number): string[] =>
    [...bound.matchAll(/\d+/g)].map(({ 0: digits, index }) => {
      const next = String(Number(digits) + step).padStart(digits.length, '0');
      return bound.slice(0, index) + next + bound.slice(index + digits.length);
    });
  return [...bounds, ...bounds.flatMap((bound) => [...stepped(bound, 1), ...stepped(bound, -1)])];
}
