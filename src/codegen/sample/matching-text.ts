import { memoize } from '../../binding/types.js';
import { parsePattern, type Pattern } from '../../contract/pattern.js';
import { Chooser } from './chooser.js';

const ATTEMPTS = 300;
// The digit 1 comes first because it makes valid numbers, months, days and hours alike.
const PREFERRED = [
  ...'1AaBb023456789CDEFGHIJKLMNOPQRSTUVWXYZcdefghijklmnopqrstuvwxyz-._:/+@!"#$%&\'()*,;<=>?[\\]^`{|}~',
];

const charactersIn = memoize((source: string): string[] => {
  const test = new RegExp(`^${source}$`, 'v');
  const preferred = PREFERRED.filter((character) => test.test(character));
  if (preferred.length > 0) return preferred;
  for (let code = 0x20; code < 0xd800; code++)
    if (test.test(String.fromCharCode(code))) return [String.fromCharCode(code)];
  return ['\t', '\n'].filter((character) => test.test(character));
});

function shortest(pattern: Pattern): number {
  if (pattern.kind === 'class') return 1;
  if (pattern.kind === 'repeat') return pattern.min * shortest(pattern.item);
  const lengths = pattern.items.map(shortest);
  return pattern.kind === 'choice' ? Math.min(...lengths) : lengths.reduce((sum, length) => sum + length, 0);
}

/** Texts that match one of some patterns and come close to a length. The caller tests them against the rest. */
export function* matchingTexts(patterns: readonly string[], length: number, first: Chooser): Generator<string> {
  const parsed = patterns.map(parsePattern);
  const retry = new Chooser(1);
  for (let attempt = 0; attempt < ATTEMPTS; attempt++) {
    const pattern = parsed[attempt % parsed.length];
    if (!pattern) return;
    const chooser = attempt < parsed.length ? first : retry;
    let spare = length - shortest(pattern);
    const write = (node: Pattern): string => {
      if (node.kind === 'class')
        return (attempt % 3 === 1 ? charactersIn(node.source)[0] : chooser.pick(charactersIn(node.source))) ?? '';
      if (node.kind === 'sequence') return node.items.map(write).join('');
      if (node.kind !== 'repeat') {
        const branch = chooser.pick(node.items) ?? node;
        spare -= shortest(branch) - shortest(node);
        return write(branch);
      }
      const size = Math.max(1, shortest(node.item));
      const room = Math.max(0, Math.min(node.max - node.min, Math.floor(spare / size)));
      const extra = chooser.rarely(2) ? chooser.below(room + 1) : room;
      spare -= extra * size;
      return Array.from({ length: node.min + extra }, () => write(node.item)).join('');
    };
    yield write(pattern);
  }
}
