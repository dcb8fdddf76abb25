import { escapeText } from '../../xml/write.js';
import { type IsSecret, secretSpans, type Span, unescaped } from './secret-spans.js';

const MASK = '••••••';

const SECRET_NAME = /(password|passwd|passphrase|pwd|secret|nonce|apikey|privatekey|(?<!username|security)token)$/i;
// Only these keep their values: nobody can list all the headers that clients put secrets in.
const HARMLESS_HEADER =
  /^(accept(-\w+)?|allow|cache-control|connection|content-\w+|date|expect|forwarded|host|keep-alive|message-id|mime-version|pragma|retry-after|soapaction|traceparent|transfer-encoding|user-agent|vary|via|x-forwarded-(for|host|port|prefix|proto)|x-request-id)$/;
const SCHEME = /^(basic|bearer|digest|negotiate|ntlm)(?= |$)/i;
const SCHEMA_COMPLAINT = /Element '(?:\{[^{}']*\})?([^{}']+)'(?:, attribute '([^']+)')?: ([^\0]{0,1600})/g;
const COMPLAINED_VALUE = /^(|\[facet '\w+'\] The value |The \w+ value )'([^<]*?)' (?:is|has|does|must) /;
const ESCAPE_LEVELS = 3;
const ECHO = { minLength: 6, prefixLength: 40, values: 50 };

/** Masks the texts of one exchange. Give it the request first: it also hides those secrets where they are quoted. */
export class Masker {
  private readonly seen = new Set<string>();
  private readonly isSecret: IsSecret;

  /** @param ownNames The local names of a service's own secret elements and attributes. */
  constructor(ownNames: readonly string[] = []) {
    const own = new Set(ownNames.map((name) => name.toLowerCase()));
    this.isSecret = (name) => own.has(name.toLowerCase()) || SECRET_NAME.test(name.slice(-30));
  }

  /** Line breaks stay, so that a complaint's line number still holds. */
  request(text: string): string {
    const spans = this.spansIn(text, ESCAPE_LEVELS);
    for (const [start, end] of spans.slice(0, ECHO.values)) {
      const value = unescaped(text.slice(start, end)).text.trim();
      if (value.length >= ECHO.minLength) this.seen.add(value).add(value.slice(0, ECHO.prefixLength));
    }
    return withoutSpans(text, [...spans, ...outsideEnvelope(text)]);
  }

  reply(text: string): string {
    return this.reason(withoutSpans(text, this.spansIn(text, ESCAPE_LEVELS)));
  }

  /** A refusal may quote the value that it is about. */
  reason(text: string): string {
    let masked = this.withoutComplaints(text);
    for (const value of this.seen) {
      masked = masked.replaceAll(value, MASK).replaceAll(escapeText(value), MASK);
    }
    return masked;
  }

  private withoutComplaints(text: string): string {
    const spans: Span[] = [];
    const scan = new RegExp(SCHEMA_COMPLAINT);
    for (let match = scan.exec(text); match; match = scan.exec(text)) {
      const [, element = '', attribute, rest = ''] = match;
      scan.lastIndex -= rest.length;
      const quoted = this.isSecret(attribute ?? element) && COMPLAINED_VALUE.exec(rest);
      const start = quoted ? scan.lastIndex + (quoted[1]?.length ?? 0) + 1 : 0;
      if (quoted) spans.push([start, start + (quoted[2]?.length ?? 0)]);
    }
    return withoutSpans(text, spans);
  }

  /** Some services take a document as escaped text inside the envelope. */
  private spansIn(text: string, levels: number): Span[] {
    const spans = secretSpans(text, this.isSecret);
    const inner = levels > 0 ? unescaped(text) : undefined;
    if (!inner || inner.text.length === text.length) return spans;
    const nested = this.spansIn(inner.text, levels - 1);
    return [...spans, ...nested.map(([start, end]): Span => [inner.originOf(start), inner.originOf(end)])];
  }
}

export function maskHeaders(headers: Readonly<Record<string, string | string[] | undefined>>): [string, string][] {
  return Object.entries(headers).map(([name, values = '']) => {
    const value = [values].flat().join(', ');
    if (HARMLESS_HEADER.test(name)) return [name, value];
    const scheme = /^(authorization|www-authenticate)$/.test(name) && SCHEME.exec(value)?.[0];
    return [name, scheme === value ? value : scheme ? `${scheme} ${MASK}` : MASK];
  });
}

/** A body that is labelled as XML may really be JSON, or MIME with its attachments. */
function outsideEnvelope(text: string): Span[] {
  const start = /^\s*</.test(text) ? 0 : text.search(/<(?:[\w.-]+:)?Envelope\b/);
  if (start < 0) return [[0, text.length]];
  const boundary = /<\/(?:[\w.-]+:)?Envelope\s*>\s*(?=--)/.exec(text);
  return [
    [0, start],
    [boundary ? boundary.index + boundary[0].length : text.length, text.length],
  ];
}

function withoutSpans(text: string, spans: readonly Span[]): string {
  let [result, position] = ['', 0];
  for (const [start, end] of spans.toSorted((a, b) => a[0] - b[0])) {
    if (end <= position || start >= end) continue;
    if (start >= position) result += text.slice(position, start) + MASK;
    result += text.slice(Math.max(start, position), end).replace(/[^\r\n]+/g, '');
    position = end;
  }
  return result + text.slice(position);
}
