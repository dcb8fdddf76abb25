import { inSlices, lineBreaksOf } from './long-text.js';
import { namespacesInScope, prefixedName, type XmlElement } from './tree.js';

export const XML_DECLARATION = '<?xml version="1.0" encoding="UTF-8"?>';

/** A decoded document, ready to be written as UTF-8: it no longer declares its former encoding. */
export function declaringUtf8(text: string): string {
  return text.replace(/^(<\?xml\s[^>]*?encoding\s*=\s*["'])[^"']*/, '$1UTF-8');
}

const ESCAPES: Readonly<Record<string, string>> = {
  '&': '&amp;',
  '<': '&lt;',
  '>': '&gt;',
  '"': '&quot;',
  '\t': '&#x9;',
  '\n': '&#xA;',
  '\r': '&#xD;',
  // Parsers that follow XML 1.1, xmldom among them, would turn these into line feeds.
  '\u0085': '&#x85;',
  '\u2028': '&#x2028;',
  '\u2029': '&#x2029;',
};
/* eslint-disable no-control-regex -- these are the characters that XML cannot carry */
const SPECIAL_IN_TEXT = /[&<>\x00-\x08\x0B-\x1F\x85\u2028\u2029\uFFFE\uFFFF\uD800-\uDFFF]/gu;
const SPECIAL_IN_ATTRIBUTE = /[&<>"\x00-\x1F\x85\u2028\u2029\uFFFE\uFFFF\uD800-\uDFFF]/gu;
/* eslint-enable no-control-regex */
// Most values have nothing to escape, and this tells so several times faster than a replacement does.
const MAYBE_SPECIAL = /[^ !#-%'-;=?-~]/;

const escapeCharacter = (character: string): string => ESCAPES[character] ?? '\uFFFD';

/** Escapes character data. A character that XML 1.0 cannot carry becomes U+FFFD. */
export function escapeText(text: string): string {
  return MAYBE_SPECIAL.test(text) ? inSlices(text, (slice) => slice.replace(SPECIAL_IN_TEXT, escapeCharacter)) : text;
}

/** Escapes a value for a double-quoted attribute. */
export function escapeAttribute(value: string): string {
  return MAYBE_SPECIAL.test(value)
    ? inSlices(value, (slice) => slice.replace(SPECIAL_IN_ATTRIBUTE, escapeCharacter))
    : value;
}

export function namespaceDeclaration(prefix: string, namespace: string): string {
  return ` xmlns${prefix === '' ? '' : `:${prefix}`}="${escapeAttribute(namespace)}"`;
}

/** XML that is already escaped. */
export class Markup {
  constructor(readonly text: string) {}

  toString(): string {
    return this.text;
  }
}

export type MarkupValue = string | number | bigint | boolean | Markup | undefined | readonly MarkupValue[];

/**
 * A template tag for small documents without a schema of ours. Values are escaped for both text and double-quoted
 * attributes; `Markup` goes in as it is, arrays are joined and `undefined` leaves nothing.
 */
export function xml(literals: TemplateStringsArray, ...values: MarkupValue[]): Markup {
  return new Markup(literals.reduce((text, literal, index) => text + render(values[index - 1]) + literal));
}

function render(value: MarkupValue): string {
  if (value === undefined) return '';
  if (value instanceof Markup) return value.text;
  return typeof value === 'object' ? value.map(render).join('') : escapeAttribute(String(value));
}

/** New markup for the source text between two offsets. */
export interface SourceEdit {
  readonly start: number;
  readonly end: number;
  readonly markup: string;
}

/** A range of source text with edits applied. The edits must lie inside the range and not overlap. */
export function editSource(
  text: string,
  edits: readonly SourceEdit[],
  range: { start: number; end: number } = { start: 0, end: text.length },
): string {
  return editedPieces(text, edits, range).reduce((result, piece) => result + piece);
}

function editedPieces(
  text: string,
  edits: readonly SourceEdit[],
  { start, end }: { start: number; end: number },
): string[] {
  const pieces: string[] = [];
  let position = start;
  for (const edit of edits.toSorted((a, b) => a.start - b.start)) {
    pieces.push(text.slice(position, edit.start), edit.markup);
    position = edit.end;
  }
  return [...pieces, text.slice(position, end)];
}

/** An edit that adds attributes, given with their leading blank, to an element's start tag. */
export function addAttributes(element: XmlElement, markup: string): SourceEdit {
  const afterName = element.start + 1 + prefixedName(element).length;
  return { start: afterName, end: afterName, markup };
}

/** An edit that sets or, without a value, removes an unqualified attribute. */
export function setAttribute(node: XmlElement, name: string, value: string | undefined): SourceEdit {
  const markup = value === undefined ? '' : `${name}="${escapeAttribute(value)}"`;
  const startTag = node.document.text.slice(node.start, node.contentStart);
  for (const match of startTag.matchAll(/(?<=\s)([^\s=]+)\s*=\s*(?:"[^"]*"|'[^']*')/g)) {
    const start = node.start + match.index;
    if (match[1] === name) return { start, end: start + match[0].length, markup };
  }
  return addAttributes(node, markup && ` ${markup}`);
}

/** An edit that replaces or removes an element. It leaves the line breaks, so that line numbers stay true. */
export function replaceElement(element: XmlElement, markup: string = ''): SourceEdit {
  const { document, start, end } = element;
  return { start, end, markup: markup + lineBreaksOf(document.text.slice(start, end)) };
}

/** An edit that adds markup as an element's last child. */
export function appendChild(element: XmlElement, markup: string): SourceEdit {
  if (element.contentStart === element.end) {
    return { start: element.end - 2, end: element.end, markup: `>${markup}</${prefixedName(element)}>` };
  }
  const endTag = element.document.text.lastIndexOf('<', element.end - 1);
  return { start: endTag, end: endTag, markup };
}

/**
 * An element exactly as it was written, as a document of its own: the namespaces that it inherits are declared on it.
 * Pass `inherit` to keep only some of them.
 */
export function standaloneXml(element: XmlElement, options: StandaloneOptions = {}): string {
  return standalonePieces(element, options).reduce((text, piece) => text + piece);
}

/** The same in UTF-8, without a second copy of a large text on the way. */
export function standaloneBytes(element: XmlElement, options: StandaloneOptions): Buffer {
  const pieces = standalonePieces(element, options);
  const bytes = Buffer.allocUnsafe(pieces.reduce((size, piece) => size + Buffer.byteLength(piece), 0));
  let position = 0;
  for (const piece of pieces) position += bytes.write(piece, position);
  return bytes;
}

interface StandaloneOptions {
  readonly edits?: readonly SourceEdit[];
  readonly inherit?: (prefix: string) => boolean;
}

function standalonePieces(element: XmlElement, { edits = [], inherit }: StandaloneOptions): string[] {
  let inherited = '';
  for (const [prefix, namespace] of namespacesInScope(element)) {
    if (element.declarations.has(prefix) || namespace === '' || inherit?.(prefix) === false) continue;
    inherited += namespaceDeclaration(prefix, namespace);
  }
  return editedPieces(element.document.text, [addAttributes(element, inherited), ...edits], element);
}
