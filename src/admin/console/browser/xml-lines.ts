type TokenKind = 'open' | 'close' | 'leaf' | 'aside' | 'text';

export interface Token {
  readonly kind: TokenKind;
  readonly text: string;
}

export interface Line {
  readonly depth: number;
  /** The lines of the source that it was made from. */
  readonly first: number;
  last: number;
  readonly tokens: Token[];
}

const TOKEN = /<!--[^]*?(?:-->|$)|<!\[CDATA\[[^]*?(?:\]\]>|$)|<(?:[^<>"']|"[^<"]*"|'[^<']*')*>|<?[^<]*/g;

/** Splits any text, however malformed, without losing a character. */
function tokensOf(source: string): Token[] {
  const texts = source.replace(/\r\n?/g, '\n').match(TOKEN) ?? [];
  return texts.filter(Boolean).map((text) => ({ kind: kindOf(text), text }));
}

function kindOf(text: string): TokenKind {
  if (!text.startsWith('<') || !text.endsWith('>') || text.startsWith('<![')) return 'text';
  if (/^<[!?]/.test(text)) return 'aside';
  return text.startsWith('</') ? 'close' : text.endsWith('/>') ? 'leaf' : 'open';
}

export function linesAsSent(source: string): Line[] {
  const lines: Line[] = [];
  for (const { kind, text } of tokensOf(source)) {
    text.split('\n').forEach((part, index) => {
      const number = lines.length + 1;
      if (index > 0 || number === 1) lines.push({ depth: 0, first: number, last: number, tokens: [] });
      lines.at(-1)?.tokens.push({ kind, text: part });
    });
  }
  return lines;
}

/** An element to a line, indented. One that holds only text stays on one line. */
export function formattedLines(source: string): Line[] {
  const lines: Line[] = [];
  let [depth, number] = [0, 1];
  let unclosed: Line | undefined;
  for (const { kind, text } of tokensOf(source)) {
    const first = number;
    number += text.split('\n').length - 1;
    if (kind === 'text' && text.trim() === '') continue;
    if (kind === 'close') depth = Math.max(0, depth - 1);
    const joined = kind === 'text' || kind === 'close' ? unclosed : undefined;
    const line = joined ?? { depth, first, last: number, tokens: [] };
    if (!joined) lines.push(line);
    line.last = number;
    line.tokens.push({
      kind,
      text: kind === 'text' ? text.trim() : text.replace(/\s+/g, (space) => (space.includes('\n') ? ' ' : space)),
    });
    if (kind === 'open') depth++;
    unclosed = kind === 'open' ? line : kind === 'text' ? joined : undefined;
  }
  return lines;
}
