import { joined } from './long-text.js';
import type { XmlLimits } from './parse.js';
import { plainNamespace } from './plain-namespaces.js';
import {
  NO_DECLARATIONS,
  resolvePrefix,
  type Mutable,
  type XmlAttribute,
  type XmlDocument,
  type XmlElement,
  type XmlNode,
} from './tree.js';

// eslint-disable-next-line no-control-regex -- what XML forbids, and surrogates
const UNUSUAL_CHARACTER = /[\x00-\x08\x0B\x0C\x0E-\x1F\uD800-\uDFFF\uFFFE\uFFFF]/;
const DECLARATION =
  /^<\?xml version=(["'])1\.0\1(?: encoding=(["'])[A-Za-z][\w.-]*\2)?(?: standalone=(["'])(?:yes|no)\3)? ?\?>/;
const NAME = /[A-Za-z_][\w.-]*/y;
const NEEDS_CARE_IN_ATTRIBUTE = /[<&\t\n\r]/;
const REFERENCE = /&(?:(amp|lt|gt|quot|apos);|#(\d{1,5}|x[\dA-Fa-f]{1,4});)?/g;
const ENTITIES: Readonly<Record<string, string>> = { amp: '&', lt: '<', gt: '>', quot: '"', apos: "'" };
const MAX_ATTRIBUTES = 50;
const MAX_NAMESPACES_IN_SCOPE = 100;
const MAX_NAME_LENGTH = 200;
// Replacing takes one go and memory for each match, where saxes works in slices.
const MAX_REWRITTEN_LENGTH = 128 * 1024;

const [EXCLAMATION, SLASH, COLON, EQUALS, GREATER] = [0x21, 0x2f, 0x3a, 0x3d, 0x3e];
const SECTION_START = '<![CDATA[';
const NOTHING: never[] = [];

/**
 * Reads the XML that SOAP stacks write: elements and attributes with ASCII names, text, CDATA and comments. It builds
 * the tree that saxes would, several times as fast. It never refuses anything: at a mistake, a limit or whatever else
 * it is not sure of, it declines, and saxes starts from the beginning.
 */
export class PlainParser {
  nodes = 0;
  private readonly document: Mutable<XmlDocument>;
  private readonly hasReferences: boolean;
  private readonly hasReturns: boolean;
  private readonly hasSectionEnds: boolean;
  private declined: boolean;
  private position: number;
  private current: Mutable<XmlElement> | undefined;
  /** The children of the document and of all open elements, and where those of each begin. */
  private readonly pending: XmlNode[] = [];
  private readonly firstChildren: number[] = [];
  private namespacesInScope = 0;
  private line = 1;
  private nextBreak: number;

  constructor(
    private readonly text: string,
    private readonly limits: XmlLimits,
  ) {
    this.document = { kind: 'document', text, children: NOTHING, root: undefined as never, plain: true };
    this.hasReferences = text.includes('&');
    this.hasReturns = text.includes('\r');
    this.hasSectionEnds = text.includes(']]>');
    this.declined = UNUSUAL_CHARACTER.test(text) || (this.hasReturns && /\r(?!\n)/.test(text));
    this.position = DECLARATION.exec(text)?.[0].length ?? 0;
    this.nextBreak = text.indexOf('\n');
    this.skipBlanks();
  }

  /** Reads up to about an offset. Returns false once it has declined. */
  feed(until: number): boolean {
    while (!this.declined && this.position < Math.min(until, this.text.length)) {
      if (!this.readNext() || this.nodes > this.limits.nodes) this.declined = true;
    }
    return !this.declined;
  }

  finish(): XmlDocument | undefined {
    if (!this.feed(Infinity) || this.current || !this.document.root) return undefined;
    this.document.children = this.pending.slice();
    return this.document;
  }

  private readNext(): boolean {
    const { text, position, current } = this;
    const tag = text.charCodeAt(position) === 0x3c ? position : text.indexOf('<', position);
    if (tag < 0 || (tag > position && !(current && this.readText(text.slice(position, tag))))) return false;
    this.position = tag;
    const next = text.charCodeAt(tag + 1);
    if (next === EXCLAMATION) return text.startsWith('<!--', tag) ? this.readComment() : this.readSection();
    if (!current) return !this.document.root && this.readStartTag();
    return next === SLASH ? this.readEndTag(current) : this.readStartTag();
  }

  private readText(source: string): boolean {
    if (source.length > MAX_REWRITTEN_LENGTH && source.includes('&')) return false;
    if (this.hasSectionEnds && source.includes(']]>')) return false;
    const text = this.withoutReturns(source);
    this.addText(this.hasReferences ? this.resolveReferences(text) : text);
    return true;
  }

  private readSection(): boolean {
    const start = this.position + SECTION_START.length;
    const end = this.text.startsWith(SECTION_START, this.position) ? this.text.indexOf(']]>', start) : -1;
    // An empty section is no node to us, but is one to libxml2.
    if (end <= start || !this.current) return false;
    this.addText(this.withoutReturns(this.text.slice(start, end)));
    this.position = end + ']]>'.length;
    return true;
  }

  private addText(text: string): void {
    const { pending } = this;
    // The node before an element's first child is the element, and a closed element has taken its children along.
    const last = this.hasSectionEnds ? pending.at(-1) : undefined;
    if (last?.kind === 'text') pending[pending.length - 1] = { kind: 'text', text: last.text + text };
    else pending.push({ kind: 'text', text });
    this.nodes++;
  }

  private readComment(): boolean {
    const start = this.position + '<!--'.length;
    const end = this.text.indexOf('--', start);
    if (end < 0 || !this.text.startsWith('-->', end)) return false;
    this.pending.push({ kind: 'comment', text: this.withoutReturns(this.text.slice(start, end)) });
    this.nodes++;
    this.position = end + '-->'.length;
    if (!this.current) this.skipBlanks();
    return true;
  }

  private withoutReturns(source: string): string {
    if (!this.hasReturns) return source;
    if (source.length <= MAX_REWRITTEN_LENGTH) return joined(source.replaceAll('\r', ''));
    if (source.includes('\r')) this.declined = true;
    return source;
  }

  private readStartTag(): boolean {
    const start = this.position++;
    const first = this.readName();
    const prefixed = this.skip(COLON);
    const element: Mutable<XmlElement> = {
      kind: 'element',
      namespace: '',
      name: prefixed ? this.readName() : first,
      prefix: prefixed ? first : '',
      attributes: NOTHING,
      declarations: NO_DECLARATIONS,
      children: NOTHING,
      parent: this.current,
      document: this.document,
      line: 0,
      start,
      contentStart: 0,
      end: 0,
    };
    if (this.skipBlanks() && !this.readAttributes(element)) return false;
    const empty = this.skip(SLASH);
    const namespace = resolvePrefix(element, element.prefix);
    if (!this.skip(GREATER) || namespace === undefined) return false;
    element.namespace = namespace;
    element.contentStart = this.position;
    element.line = this.currentLine();
    if (!this.current) this.document.root = element;
    this.current = element;
    this.nodes++;
    if (this.firstChildren.push(this.pending.push(element)) > this.limits.depth) return false;
    if (empty) this.close(element);
    return true;
  }

  private readAttributes(element: Mutable<XmlElement>): boolean {
    let attributes: Mutable<XmlAttribute>[] = NOTHING;
    let declarations: Map<string, string> | undefined;
    do {
      const next = this.text.charCodeAt(this.position);
      if (next === SLASH || next === GREATER) break;
      const first = this.readName();
      const prefix = this.skip(COLON) ? first : '';
      const name = prefix === '' ? first : this.readName();
      const value = this.readValue(element.start);
      if (value === undefined || attributes.length === MAX_ATTRIBUTES) return false;
      this.nodes++;
      if (first === 'xmlns') {
        const declared = prefix === '' ? '' : name;
        const namespace = plainNamespace(declared, value);
        if (namespace === undefined || declarations?.has(declared)) return false;
        if (++this.namespacesInScope > MAX_NAMESPACES_IN_SCOPE) return false;
        this.nodes++;
        element.declarations = (declarations ??= new Map<string, string>()).set(declared, namespace);
      } else if (attributes.length === 0) {
        attributes = [{ namespace: '', name, prefix, value }];
      } else {
        if (attributes.some((other) => other.name === name)) return false;
        attributes.push({ namespace: '', name, prefix, value });
      }
    } while (this.skipBlanks());
    for (const attribute of attributes) {
      const namespace = attribute.prefix === '' ? '' : resolvePrefix(element, attribute.prefix);
      if (namespace === undefined) return false;
      attribute.namespace = namespace;
    }
    element.attributes = attributes.length > 1 ? attributes.slice() : attributes;
    return true;
  }

  private readValue(tagStart: number): string | undefined {
    const quote = this.skip(EQUALS) ? this.text[this.position] : undefined;
    const end = quote === '"' || quote === "'" ? this.text.indexOf(quote, this.position + 1) : -1;
    if (end < 0) return undefined;
    const value = this.text.slice(this.position + 1, end);
    this.position = end + 1;
    if (!NEEDS_CARE_IN_ATTRIBUTE.test(value)) return value;
    return end - tagStart > MAX_REWRITTEN_LENGTH || /[<\t\n\r]/.test(value) ? undefined : this.resolveReferences(value);
  }

  private readEndTag(element: Mutable<XmlElement>): boolean {
    const { text } = this;
    const length = element.name.length + (element.prefix === '' ? 0 : element.prefix.length + 1);
    const [opened, closed] = [element.start + 1, this.position + 2];
    if (text.slice(opened, opened + length) !== text.slice(closed, closed + length)) return false;
    this.position = closed + length;
    this.skipBlanks();
    if (!this.skip(GREATER)) return false;
    this.close(element);
    return true;
  }

  private close(element: Mutable<XmlElement>): void {
    const firstChild = this.firstChildren.pop() ?? 0;
    if (firstChild < this.pending.length) element.children = this.pending.splice(firstChild);
    element.end = this.position;
    this.namespacesInScope -= element.declarations.size;
    this.current = element.parent;
    if (!this.current) this.skipBlanks();
  }

  private readName(): string {
    const start = (NAME.lastIndex = this.position);
    if (NAME.test(this.text) && NAME.lastIndex - start <= MAX_NAME_LENGTH) this.position = NAME.lastIndex;
    else this.declined = true;
    return this.text.slice(start, this.position);
  }

  private resolveReferences(text: string): string {
    if (!text.includes('&')) return text;
    return text.replace(REFERENCE, (_reference, entity?: string, digits?: string) => {
      const code = Number(`0${digits}`);
      if (code === 9 || code === 10 || code === 13 || (code >= 0x20 && code < 0xd800)) return String.fromCharCode(code);
      if (entity === undefined) this.declined = true;
      return ENTITIES[entity ?? ''] ?? '';
    });
  }

  private skip(code: number): boolean {
    if (this.text.charCodeAt(this.position) !== code) return false;
    this.position++;
    return true;
  }

  // Every other control character was declined at the start.
  private skipBlanks(): boolean {
    const start = this.position;
    while (this.position < this.text.length && this.text.charCodeAt(this.position) <= 0x20) this.position++;
    return this.position > start;
  }

  private currentLine(): number {
    for (; this.nextBreak >= 0 && this.nextBreak < this.position; this.line++) {
      this.nextBreak = this.text.indexOf('\n', this.nextBreak + 1);
    }
    return this.line;
  }
}
