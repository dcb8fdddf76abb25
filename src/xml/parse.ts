import { setImmediate as nextTurn } from 'node:timers/promises';
import type { SaxesTagNS } from 'saxes';
import { decodeXml } from './decode.js';
import { excerpt, XmlError } from './errors.js';
import { PlainParser } from './parse-plain.js';
import { Saxes } from './saxes.js';
import {
  NO_DECLARATIONS,
  type Mutable,
  type XmlAttribute,
  type XmlDocument,
  type XmlElement,
  type XmlNode,
} from './tree.js';

export interface XmlLimits {
  /** Levels of nested elements. */
  readonly depth: number;
  /** Elements, attributes, texts, comments and processing instructions together. */
  readonly nodes: number;
}

export const DEFAULT_XML_LIMITS: XmlLimits = { depth: 200, nodes: 1_000_000 };

/** For a document that we wrote ourselves, or that has passed the limits before. */
export const NO_LIMITS: XmlLimits = { depth: Infinity, nodes: Infinity };

// Attributes and namespaces are searched one by one, here and in libxml2, so their number is bounded.
const MAX_ATTRIBUTES = 500;
const MAX_NAMESPACES_IN_SCOPE = 500;
const MAX_NAMESPACE_LENGTH = 2000;
const SLICE_LENGTH = 128 * 1024;

const XMLNS_NAMESPACE = 'http://www.w3.org/2000/xmlns/';
const NO_ATTRIBUTES: readonly XmlAttribute[] = [];
const NO_CHILDREN: XmlNode[] = [];

/** Parses a document into a read-only tree. A DOCTYPE is refused, so there are no entities to expand or fetch. */
export function parseXml(source: string | Uint8Array, limits: XmlLimits = DEFAULT_XML_LIMITS): XmlDocument {
  const text = sourceText(source);
  const plain = new PlainParser(text, limits).finish();
  if (plain) return plain;
  const builder = new TreeBuilder(text, limits);
  for (let offset = 0; offset < text.length; offset += SLICE_LENGTH) builder.feed(offset);
  return builder.finish();
}

/**
 * Like {@link parseXml}, but lets other requests run between slices of a large document.
 *
 * @param onNodes Told how many nodes each slice has added. It may throw to stop the parser.
 */
export async function parseXmlInSlices(
  source: string | Uint8Array,
  limits: XmlLimits = DEFAULT_XML_LIMITS,
  onNodes?: (count: number) => void,
): Promise<XmlDocument> {
  const text = sourceText(source);
  let reported = 0;
  // When saxes starts again, the nodes of the abandoned tree are not counted twice.
  const report = (nodes: number): void => {
    if (nodes <= reported) return;
    onNodes?.(nodes - reported);
    reported = nodes;
  };

  const plain = await parsePlainInSlices(text, limits, report);
  if (plain) return plain;

  const builder = new TreeBuilder(text, limits);
  for (let offset = 0; offset < text.length; offset += SLICE_LENGTH) {
    if (offset > 0) await nextTurn();
    builder.feed(offset);
    report(builder.nodes);
  }
  return builder.finish();
}

/** A function of its own, so that an abandoned tree can be collected while saxes builds the next. */
async function parsePlainInSlices(
  text: string,
  limits: XmlLimits,
  report: (nodes: number) => void,
): Promise<XmlDocument | undefined> {
  const parser = new PlainParser(text, limits);
  for (let end = SLICE_LENGTH; parser.feed(end); end += SLICE_LENGTH) {
    report(parser.nodes);
    if (end >= text.length) break;
    await nextTurn();
  }
  // Saxes would build the largest tree allowed a second time, only to name the line.
  if (parser.nodes > limits.nodes)
    throw new XmlError('limit', `The document exceeds the limit of ${limits.nodes} XML nodes.`);
  return parser.finish();
}

function sourceText(source: string | Uint8Array): string {
  // Some tools add a second byte order mark. Left in, it would shift every offset when the text is parsed again.
  return (typeof source === 'string' ? source : decodeXml(source)).replace(/^\uFEFF+/, '');
}

type OpenElement = Mutable<XmlElement> & { children: XmlNode[]; parent: OpenElement | undefined };

class TreeBuilder {
  nodes = 0;
  private readonly parser = new Saxes();
  private readonly topLevel: XmlNode[] = [];
  private readonly document: Mutable<XmlDocument>;
  private current: OpenElement | undefined;
  private depth = 0;
  private attributesInTag = 0;
  private namespacesInScope = 0;

  constructor(
    private readonly text: string,
    private readonly limits: XmlLimits,
  ) {
    // The root is set by its start tag; saxes refuses a document without one.
    this.document = { kind: 'document', text, children: this.topLevel, root: undefined as never, plain: false };
    this.parser.on('doctype', () => this.refuseDoctype());
    this.parser.on('attribute', (attribute) => {
      attribute.value = this.parser.whole(attribute.value);
      this.countAttribute();
    });
    this.parser.on('opentag', (tag) => this.open(tag));
    this.parser.on('closetag', () => this.close());
    this.parser.on('text', (data) => this.addText(this.parser.whole(data)));
    this.parser.on('cdata', (data) => this.addText(this.parser.whole(data)));
    this.parser.on('comment', (data) => this.add({ kind: 'comment', text: this.parser.whole(data) }));
    this.parser.on('processinginstruction', ({ target, body }) =>
      this.add({ kind: 'instruction', target, text: this.parser.whole(body) }),
    );
    this.parser.on('error', (error) => this.refuseMalformed(error));
  }

  feed(offset: number): void {
    this.parser.writeSlice(this.text.slice(offset, offset + SLICE_LENGTH));
  }

  finish(): XmlDocument {
    this.parser.close();
    return this.document;
  }

  private open(tag: SaxesTagNS): void {
    if (++this.depth > this.limits.depth) this.refuseOver(this.limits.depth, 'levels of nested elements');
    const contentStart = this.parser.position;
    const start = this.text.lastIndexOf('<', contentStart - 1);
    const element: OpenElement = {
      kind: 'element',
      namespace: tag.uri,
      name: tag.local,
      prefix: tag.prefix,
      attributes: NO_ATTRIBUTES,
      declarations: NO_DECLARATIONS,
      children: [],
      parent: this.current,
      document: this.document,
      line: this.parser.line,
      start,
      contentStart,
      end: contentStart,
    };
    if (this.attributesInTag > 0) this.readAttributes(tag, element);
    this.add(element);
    if (!this.current) this.document.root = element;
    this.current = element;
  }

  private readAttributes(tag: SaxesTagNS, element: OpenElement): void {
    const attributes: XmlAttribute[] = [];
    let declarations: Map<string, string> | undefined;
    for (const { uri, local, prefix, value } of Object.values(tag.attributes)) {
      if (uri !== XMLNS_NAMESPACE) {
        attributes.push({ namespace: uri, name: local, prefix, value });
        continue;
      }
      if (value.length > MAX_NAMESPACE_LENGTH) this.refuseOver(MAX_NAMESPACE_LENGTH, 'characters in a namespace name');
      if (++this.namespacesInScope > MAX_NAMESPACES_IN_SCOPE) {
        this.refuseOver(MAX_NAMESPACES_IN_SCOPE, 'namespace declarations in scope');
      }
      // With its map, a declaration takes twice the memory of another node.
      this.countNode();
      // Saxes trims a namespace name when it resolves a prefix; the declaration has to agree with it.
      (declarations ??= new Map()).set(prefix === '' ? '' : local, value.trim());
    }
    element.attributes = attributes.slice();
    element.declarations = declarations ?? NO_DECLARATIONS;
    this.attributesInTag = 0;
  }

  private close(): void {
    if (!this.current) return;
    this.current.end = this.parser.position;
    // An array that grew has room for at least 17 entries, which would double the size of a typical tree.
    this.current.children = this.current.children.length === 0 ? NO_CHILDREN : this.current.children.slice();
    this.namespacesInScope -= this.current.declarations.size;
    this.current = this.current.parent;
    this.depth--;
  }

  private addText(text: string): void {
    if (!this.current || text === '') return;
    const { children } = this.current;
    const last = children.at(-1);
    if (last?.kind === 'text') {
      this.countNode();
      children[children.length - 1] = { kind: 'text', text: last.text + text };
    } else {
      this.add({ kind: 'text', text });
    }
  }

  private add(node: XmlNode): void {
    this.countNode();
    (this.current?.children ?? this.topLevel).push(node);
  }

  private countAttribute(): void {
    if (++this.attributesInTag > MAX_ATTRIBUTES) this.refuseOver(MAX_ATTRIBUTES, 'attributes on one element');
    this.countNode();
  }

  private countNode(): void {
    if (++this.nodes > this.limits.nodes) this.refuseOver(this.limits.nodes, 'XML nodes');
  }

  private refuseOver(limit: number, what: string): never {
    throw new XmlError('limit', `The document exceeds the limit of ${limit} ${what}, at line ${this.parser.line}.`);
  }

  private refuseDoctype(): never {
    throw new XmlError('doctype', 'A DOCTYPE declaration is not allowed.');
  }

  private refuseMalformed(error: Error): never {
    const { line, column } = this.parser;
    const cause = excerpt(error.message.replace(/^\d+:\d+: /, ''), 200);
    throw new XmlError('malformed', `The XML is not well-formed at line ${line}, column ${column}: ${cause}`);
  }
}
