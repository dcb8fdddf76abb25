/** From its start up to, but not including, its end. */
export type Span = readonly [start: number, end: number];

export type IsSecret = (localName: string) => boolean;

// None of these can backtrack over more than one token, so a scan takes linear time whatever the text.
const TAG_OR_ATTRIBUTE = /<(\/?)\s*([^\s<>/="'!?]+)|(?<=[\s"'])([^\s<>/="']+)\s*=\s*/g;
const REST_OF_START_TAG = /(?:\s+[^\s<>/="']+\s*=\s*(?:"[^"<]*"|'[^'<]*'))*\s*(\/?)>/y;
const INSIDE_ELEMENT = /<!\[CDATA\[|<!--|<\?|<(\/?)([^\s<>/="'!?]+)/g;
const QUOTED_VALUE = /(?:"[^"]*"|'[^']*')(?=\s*\/?>|\s+[^\s<>/="']+\s*=)/y;
const SECTION_ENDS: Readonly<Record<string, string>> = { '<![CDATA[': ']]>', '<!--': '-->', '<?': '?>' };

const localName = (name: string): string => name.slice(name.lastIndexOf(':') + 1);

/**
 * Where the values of secret elements and attributes are. No parser can do this, because the text may be malformed or
 * cut short. Comments and CDATA are searched too, and a secret without a clear end reaches to the end of the text.
 */
export function secretSpans(text: string, isSecret: IsSecret): Span[] {
  const spans: Span[] = [];
  const scan = new RegExp(TAG_OR_ATTRIBUTE);
  let previousTag = 0;
  for (let match = scan.exec(text); match; match = scan.exec(text)) {
    const [, slash, element, attribute = ''] = match;
    if (isSecret(localName(element ?? attribute))) {
      if (slash) {
        // Its start tag is damaged or misspelt.
        const before = text.slice(previousTag, match.index);
        spans.push([previousTag + before.indexOf('>') + 1, match.index]);
      } else if (element === undefined) {
        const quoted = matchAt(QUOTED_VALUE, text, scan.lastIndex)?.[0];
        const end = quoted ? scan.lastIndex + quoted.length - 1 : text.length;
        spans.push([scan.lastIndex + (quoted ? 1 : 0), end]);
        scan.lastIndex = end;
      } else {
        const rest = matchAt(REST_OF_START_TAG, text, scan.lastIndex);
        const start = scan.lastIndex + (rest?.[0].length ?? 0);
        const offset = scan.lastIndex;
        for (const [from, to] of secretSpans(rest?.[0] ?? '', isSecret)) spans.push([offset + from, offset + to]);
        const end = rest?.[1] ? start : endOfContent(text, start, element);
        spans.push([start, end]);
        scan.lastIndex = rest?.[1] ? end : end + 1;
        previousTag = end;
        continue;
      }
    }
    if (element !== undefined) previousTag = match.index;
  }
  return spans.filter(([start, end]) => start < end);
}

function matchAt(pattern: RegExp, text: string, index: number): RegExpExecArray | null {
  pattern.lastIndex = index;
  return pattern.exec(text);
}

function endOfContent(text: string, start: number, element: string): number {
  let depth = 1;
  for (let match = matchAt(INSIDE_ELEMENT, text, start); match; match = INSIDE_ELEMENT.exec(text)) {
    const [token, slash, name] = match;
    const sectionEnd = SECTION_ENDS[token];
    if (sectionEnd) {
      INSIDE_ELEMENT.lastIndex = text.indexOf(sectionEnd, INSIDE_ELEMENT.lastIndex) + 1 || text.length;
    } else if (name === element && (depth += slash ? -1 : 1) === 0) {
      return match.index;
    }
  }
  return text.length;
}

const ESCAPE = /&(?:#x([\da-f]+)|#(\d+)|(lt|gt|quot|apos|amp));|<!\[CDATA\[|\]\]>|\0/gi;
const ENTITIES: Readonly<Record<string, string>> = { lt: '<', gt: '>', quot: '"', apos: "'", amp: '&' };

/** The text with one level of escaping undone, and a way back to the original's positions. */
export function unescaped(text: string): { text: string; originOf: (index: number) => number } {
  const changes: { from: number; shift: number }[] = [{ from: 0, shift: 0 }];
  let shift = 0;
  const plain = text.replace(ESCAPE, (escape, hex?: string, decimal?: string, entity?: string, index: number = 0) => {
    const code = hex ? parseInt(hex, 16) : Number(decimal);
    const character = code <= 0x10ffff ? String.fromCodePoint(code) : (ENTITIES[entity?.toLowerCase() ?? ''] ?? '');
    const from = index - shift + character.length;
    changes.push({ from, shift: (shift += escape.length - character.length) });
    return character;
  });
  function originOf(index: number): number {
    let [low, high] = [0, changes.length];
    while (high - low > 1) {
      const middle = (low + high) >> 1;
      if ((changes[middle]?.from ?? 0) <= index) low = middle;
      else high = middle;
    }
    return index + (changes[low]?.shift ?? 0);
  }
  return { text: plain, originOf };
}
