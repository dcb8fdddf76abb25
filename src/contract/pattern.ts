/** An XSD regular expression. A `class` is one character, given as JavaScript source for the `v` flag. */
export type Pattern =
  | { readonly kind: 'class'; readonly source: string }
  | { readonly kind: 'sequence' | 'choice'; readonly items: readonly Pattern[] }
  | { readonly kind: 'repeat'; readonly item: Pattern; readonly min: number; readonly max: number };

const NAME_START = '\\p{L}_:';
const CLASSES = new Map([
  ['d', '\\p{Nd}'],
  ['s', ' \\t\\n\\r'],
  ['w', '\\p{L}\\p{M}\\p{N}\\p{S}'],
  ['i', NAME_START],
  ['c', `${NAME_START}\\p{Nd}\\p{M}.\\-\\xB7`],
]);
const CONTROLS = new Map([
  ['n', '\n'],
  ['r', '\r'],
  ['t', '\t'],
]);
// JavaScript has no Unicode blocks. These are the ones that European contracts use.
const BLOCKS = new Map([
  ['IsBasicLatin', '\\x00-\\x7F'],
  ['IsLatin-1Supplement', '\\x80-\\xFF'],
  ['IsLatinExtended-A', '\\u0100-\\u017F'],
  ['IsLatinExtended-B', '\\u0180-\\u024F'],
  ['IsLatinExtendedAdditional', '\\u1E00-\\u1EFF'],
  ['IsGreek', '\\u0370-\\u03FF'],
  ['IsCyrillic', '\\u0400-\\u04FF'],
]);

const exactly = (character: string): string =>
  /^[a-z0-9]$/i.test(character) ? character : `\\u{${(character.codePointAt(0) ?? 0).toString(16)}}`;

/** Parses a pattern that the validator has accepted. A Unicode block that we do not know matches nothing. */
export function parsePattern(text: string): Pattern {
  let rest = text;
  const take = (syntax: RegExp): string[] | undefined => {
    const match = syntax.exec(rest) ?? undefined;
    if (match) rest = rest.slice(match[0].length);
    return match;
  };

  const character = (): string => {
    const [, escaped, plain = ''] = take(/^(?:\\(.)|(.))/su) ?? [];
    return exactly(escaped === undefined ? plain : (CONTROLS.get(escaped) ?? escaped));
  };
  const escapeClass = (): string | undefined => {
    const [, letter, property] = take(/^\\([dswic]|p(?=\{))(?:(?<=p)\{([^}]*)\})?/i) ?? [];
    if (letter === undefined) return undefined;
    const category = /^[LMNPZSC][a-z]?$/.test(property ?? '') ? `\\p{${property}}` : BLOCKS.get(property ?? '');
    const lower = letter.toLowerCase();
    return `[${letter === lower ? '' : '^'}${CLASSES.get(lower) ?? category ?? ''}]`;
  };
  const bracketClass = (): string => {
    let members = take(/^\^/) ? '^' : '';
    while (rest !== '' && !take(/^]/)) {
      if (take(/^-\[/)) members = `[${members}]--${bracketClass()}`;
      else members += escapeClass() ?? character() + (take(/^-(?![[\]])/) ? `-${character()}` : '');
    }
    return `[${members}]`;
  };
  const atom = (): Pattern => {
    if (take(/^\(/)) {
      const group = choice();
      take(/^\)/);
      return group;
    }
    const source = take(/^\[/) ? bracketClass() : take(/^\./) ? '[^\\n\\r]' : (escapeClass() ?? character());
    return { kind: 'class', source };
  };
  const piece = (): Pattern => {
    const item = atom();
    const [quantifier, from, comma, to] = take(/^(?:[?*+]|\{(\d+)(,?)(\d*)\})/) ?? [];
    if (quantifier === undefined) return item;
    if (from !== undefined)
      return { kind: 'repeat', item, min: Number(from), max: Number(comma ? to || Infinity : from) };
    return { kind: 'repeat', item, min: quantifier === '+' ? 1 : 0, max: quantifier === '?' ? 1 : Infinity };
  };
  const choice = (): Pattern => {
    const branches: Pattern[] = [];
    do {
      const items: Pattern[] = [];
      while (/^[^|)]/.test(rest)) items.push(piece());
      branches.push({ kind: 'sequence', items });
    } while (take(/^\|/));
    return { kind: 'choice', items: branches };
  };
  return choice();
}

/** JavaScript source, for the `v` flag, that matches the texts that all of some patterns match. */
export function patternSource(patterns: readonly string[]): string {
  const sources = patterns.map((pattern) => `${sourceOf(parsePattern(pattern))}$`);
  return `^${sources.map((source, index) => (index < sources.length - 1 ? `(?=${source})` : source)).join('')}`;
}

function sourceOf(pattern: Pattern): string {
  switch (pattern.kind) {
    case 'class':
      return pattern.source;
    case 'sequence':
      return pattern.items.map(sourceOf).join('');
    case 'choice':
      return `(?:${pattern.items.map(sourceOf).join('|')})`;
    case 'repeat':
      return `${sourceOf(pattern.item)}{${pattern.min},${pattern.max === Infinity ? '' : pattern.max}}`;
  }
}
