import type { AtomicDescriptor, WhiteSpace } from './descriptors.js';
import { expected, within } from './mismatch.js';
import { BASE64_BINARY, BUILT_INS, type Scalar } from './scalars.js';

const NOT_COLLAPSED = /[\t\n\r]|^ | $| {2}/;
const VALUES_SHOWN = 10;

export function normalize(text: string, whiteSpace: WhiteSpace): string {
  if (whiteSpace === 'preserve' || !NOT_COLLAPSED.test(text)) return text;
  if (whiteSpace === 'replace') return text.replace(/[\t\n\r]/g, ' ');
  return text.replace(/[ \t\n\r]+/g, ' ').replace(/^ | $/g, '');
}

export function atomicScalar({ restricts, whiteSpace, values }: AtomicDescriptor): Scalar {
  const builtIn = BUILT_INS.get(restricts);
  if (!builtIn) throw new Error(`'${restricts}' is not a built-in type. Generate the code again.`);
  if (builtIn === BASE64_BINARY) return builtIn;
  const facet = whiteSpace ?? builtIn.whiteSpace;
  const parse: Scalar['parse'] = (text, scope, attachments) =>
    builtIn.parse(normalize(text, facet), scope, attachments);
  if (!values) return { parse, format: builtIn.format };

  const allowed = new Set(values);
  const shown = values.slice(0, VALUES_SHOWN).map((value) => `'${value}'`);
  const what = `one of ${shown.join(', ')}${values.length > VALUES_SHOWN ? ', …' : ''}`;
  return {
    parse,
    format(value, output) {
      const text = value === undefined ? undefined : builtIn.format(value, output);
      if (text === undefined || !allowed.has(text)) throw expected(what, value);
      return text;
    },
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
