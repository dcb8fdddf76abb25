import { inSlices } from '../xml/long-text.js';
import type { AtomicDescriptor, WhiteSpace } from './descriptors.js';
import { expected, within } from './mismatch.js';
import { BASE64_BINARY, BUILT_INS, type Scalar } from './scalars.js';

const NOT_COLLAPSED = /[\t\n\r]|^ | $| {2}/;
const VALUES_SHOWN = 10;
const MAX_PADDING = 20;

export function normalize(text: string, whiteSpace: WhiteSpace): string {
  if (whiteSpace === 'preserve' || !NOT_COLLAPSED.test(text)) return text;
  if (whiteSpace === 'replace') return inSlices(text, (slice) => slice.replace(/[\t\n\r]/g, ' '));
  const collapsed = inSlices(text, (slice) => slice.replace(/[ \t\n\r]+/g, ' '));
  // Where a run spans two slices, two blanks are left.
  return collapsed.replace(/ {2,}/g, ' ').replace(/^ | $/g, '');
}

export function atomicScalar({ restricts, whiteSpace, values, pattern }: AtomicDescriptor): Scalar {
  const builtIn = BUILT_INS.get(restricts);
  if (!builtIn) throw new Error(`'${restricts}' is not a built-in type. Generate the code again.`);
  if (builtIn === BASE64_BINARY) return builtIn;
  const facet = whiteSpace ?? builtIn.whiteSpace;
  const parse: Scalar['parse'] = (text, scope, attachments) =>
    builtIn.parse(normalize(text, facet), scope, attachments);
  const format = values ? enumerated(builtIn.format, values) : builtIn.format;
  return { parse, format: pattern === undefined ? format : respelled(format, new RegExp(pattern, 'v'), restricts) };
}

function enumerated(format: Scalar['format'], values: readonly string[]): Scalar['format'] {
  const allowed = new Set(values);
  const shown = values.slice(0, VALUES_SHOWN).map((value) => `'${value}'`);
  const what = `one of ${shown.join(', ')}${values.length > VALUES_SHOWN ? ', …' : ''}`;
  return (value, output) => {
    const text = value === undefined ? undefined : format(value, output);
    if (text === undefined || !allowed.has(text)) throw expected(what, value);
    return text;
  };
}

/** A number forgets how it was spelled, so the spelling that a pattern demands has to be found again. */
function respelled(format: Scalar['format'], pattern: RegExp, type: string): Scalar['format'] {
  const fractions = type === 'xs:float' || type === 'xs:double' ? MAX_PADDING : 0;
  return (value, output) => {
    const text = format(value, output);
    if (pattern.test(text)) return text;
    if (typeof value === 'boolean') return value ? '1' : '0';
    const [, sign, whole, fraction = ''] = /^(-?)(\d+)(?:\.(\d+))?$/.exec(text) ?? [];
    for (let after = 0; whole && after <= fractions; after++) {
      for (let before = 0; before <= MAX_PADDING; before++) {
        const digits = `${'0'.repeat(before)}${whole}.${fraction}${'0'.repeat(after)}`.replace(/\.$/, '');
        const spelling = [sign + digits, (sign || '+') + digits].find((each) => pattern.test(each));
        if (spelling) return spelling;
      }
    }
    throw expected('a number that fits the pattern of its type', value);
  };
}

export function listScalar(item: Scalar): Scalar {
  return {
    parse(text, scope, attachments) {
      const tokens = normalize(text, 'collapse');
      return tokens === '' ? [] : tokens.split(' ').map((token) => item.parse(token, scope, attachments));
    },
    format(value, output) {
      if (!Array.isArray(value)) throw expected('an array', value);
      const tokens = Array.from(value, (member: unknown, index) => {
        try {
          const token = item.format(member, output);
          if (!/^[^ \t\n\r]+$/.test(token)) throw expected('a list item without white space', member);
          return token;
        } catch (error) {
          throw within(error, index);
        }
      });
      return tokens.join(' ');
    },
  };
}
