import { withInheritedAttributes } from './inherited-attributes.js';
import { inSlices } from './long-text.js';
import { type NodeSet, topElement } from './node-set.js';
import {
  namespacesInScope,
  prefixedName,
  type XmlAttribute,
  type XmlComment,
  type XmlDocument,
  type XmlElement,
  type XmlInstruction,
} from './tree.js';

export interface CanonicalMethod {
  /** Canonical XML 1.0 or 1.1, or Exclusive XML Canonicalization. */
  readonly version: '1.0' | '1.1' | 'exclusive';
  readonly comments?: boolean;
  /** The exclusive form's PrefixList; `''` is the default namespace. */
  readonly inclusivePrefixes?: readonly string[];
}

/** The canonical form as a string; its UTF-8 encoding is what gets hashed. */
export function canonicalize(source: XmlDocument | XmlElement | NodeSet, method: CanonicalMethod): string {
  let text = '';
  writeCanonical('apex' in source ? source : { apex: source }, method, (chunk) => (text += chunk));
  return text;
}

/** Hands the canonical form to `write` piece by piece, so that it can go into a hash without being held. */
export function writeCanonical(set: NodeSet, method: CanonicalMethod, write: (chunk: string) => void): void {
  new CanonicalWriter(set, method, write).run();
}

const CHUNK_LENGTH = 16 * 1024;
const SPECIAL_IN_TEXT = /[&<>\r]/g;
const SPECIAL_IN_ATTRIBUTE = /[&<"\t\n\r]/g;
const ESCAPES: Readonly<Record<string, string>> = {
  '&': '&amp;',
  '<': '&lt;',
  '>': '&gt;',
  '"': '&quot;',
  '\t': '&#x9;',
  '\n': '&#xA;',
  '\r': '&#xD;',
};
const escapeCharacter = (character: string): string => ESCAPES[character] ?? character;
const escape = (text: string, special: RegExp): string =>
  text.search(special) < 0 ? text : inSlices(text, (slice) => slice.replace(special, escapeCharacter));

type Binding = readonly [prefix: string, namespace: string];
const NO_BINDINGS: readonly Binding[] = [];

class CanonicalWriter {
  private output = '';
  /** What each prefix stands for in the output at this point. Unbound is `''`. */
  private readonly rendered = new Map<string, string>();
  /** The prefixes that are treated the inclusive way; `undefined` for all. */
  private readonly inclusive: ReadonlySet<string> | undefined;

  constructor(
    private readonly set: NodeSet,
    private readonly method: CanonicalMethod,
    private readonly write: (chunk: string) => void,
  ) {
    this.inclusive = method.version === 'exclusive' ? new Set(method.inclusivePrefixes) : undefined;
  }

  run(): void {
    const { apex } = this.set;
    let afterRoot = false;
    for (const node of apex.kind === 'document' ? apex.children : [apex]) {
      if (node.kind === 'element') {
        if (topElement(this.set)) this.element(node, false);
        afterRoot = true;
      } else if (node.kind !== 'text' && this.set.includes?.(node, undefined) !== false) {
        const markup = this.markupOf(node);
        if (markup) this.output += afterRoot ? `\n${markup}` : `${markup}\n`;
      }
    }
    this.write(this.output);
  }

  private element(element: XmlElement, parentWritten: boolean): void {
    const { includes, omitted } = this.set;
    const written = includes?.(element, element.parent) ?? true;
    const name = prefixedName(element);
    let attributes = includes ? element.attributes.filter((found) => includes(found, element)) : element.attributes;
    if (written) this.output += `<${name}`;
    const shadowed = this.namespaces(this.changedBindings(element, attributes, written, parentWritten), written);

    const { version } = this.method;
    if (written && !parentWritten && version !== 'exclusive') {
      attributes = withInheritedAttributes(element, attributes, version, (ancestor) => this.isWritten(ancestor));
    }
    for (const attribute of attributes.length > 1 ? attributes.toSorted(byExpandedName) : attributes) {
      this.output += ` ${prefixedName(attribute)}="${escape(attribute.value, SPECIAL_IN_ATTRIBUTE)}"`;
    }
    if (written) this.output += '>';

    for (const child of element.children) {
      if (child.kind === 'element') {
        if (!omitted?.has(child)) this.element(child, written);
      } else if (includes?.(child, element) !== false) {
        this.output += child.kind === 'text' ? escape(child.text, SPECIAL_IN_TEXT) : this.markupOf(child);
      }
    }

    if (written) this.output += `</${name}>`;
    for (const [prefix, namespace] of shadowed) this.rendered.set(prefix, namespace);
    if (this.output.length < CHUNK_LENGTH) return;
    this.write(this.output);
    this.output = '';
  }

  /** The bindings that an element has to have in the output and that differ from those in force. */
  private changedBindings(
    element: XmlElement,
    attributes: readonly XmlAttribute[],
    written: boolean,
    parentWritten: boolean,
  ): Map<string, string> | undefined {
    const { includesNamespace } = this.set;
    if (!written && !includesNamespace) return undefined;
    let changed: Map<string, string> | undefined;
    // Below a written parent, all but the element's own declarations are in force already.
    const candidates = parentWritten && !includesNamespace ? element.declarations : namespacesInScope(element);
    if (candidates.size > 0) {
      for (const [prefix, namespace] of candidates) {
        if (this.inclusive?.has(prefix) ?? true) changed = this.bind(changed, element, prefix, namespace);
      }
    }
    if (!this.inclusive || !written) return changed;
    changed = this.bind(changed, element, element.prefix, element.namespace);
    for (const { prefix, namespace } of attributes) {
      if (prefix !== '') changed = this.bind(changed, element, prefix, namespace);
    }
    return changed;
  }

  private bind(
    changed: Map<string, string> | undefined,
    element: XmlElement,
    prefix: string,
    namespace: string,
  ): Map<string, string> | undefined {
    const wanted = this.set.includesNamespace?.(element, prefix) === false ? '' : namespace;
    if (wanted === (this.rendered.get(prefix) ?? '') || prefix === 'xml') return changed;
    return (changed ?? new Map<string, string>()).set(prefix, wanted);
  }

  /** Writes the declarations and returns the bindings that they shadow. */
  private namespaces(changed: Map<string, string> | undefined, written: boolean): readonly Binding[] {
    if (!changed) return NO_BINDINGS;
    const shadowed: Binding[] = [];
    for (const [prefix, namespace] of [...changed].sort(([a], [b]) => byCodePoint(a, b))) {
      if (namespace !== '' || (prefix === '' && written)) {
        this.output += ` xmlns${prefix && `:${prefix}`}="${escape(namespace, SPECIAL_IN_ATTRIBUTE)}"`;
      }
      if (!written) continue;
      shadowed.push([prefix, this.rendered.get(prefix) ?? '']);
      this.rendered.set(prefix, namespace);
    }
    return shadowed;
  }

  private isWritten(ancestor: XmlElement): boolean {
    const { apex, includes } = this.set;
    return (
      (apex.kind === 'document' || ancestor.start >= apex.start) && includes?.(ancestor, ancestor.parent) !== false
    );
  }

  private markupOf(node: XmlComment | XmlInstruction): string {
    if (node.kind === 'instruction') return `<?${node.target}${node.text && ` ${node.text}`}?>`;
    return this.method.comments && !this.set.withoutComments ? `<!--${node.text}-->` : '';
  }
}

function byExpandedName(a: XmlAttribute, b: XmlAttribute): number {
  return a.namespace === b.namespace ? byCodePoint(a.name, b.name) : byCodePoint(a.namespace, b.namespace);
}

// Not `<`, which compares UTF-16 units and so puts U+10000 before U+E000.
function byCodePoint(a: string, b: string): number {
  let index = 0;
  while (index < a.length && a.charCodeAt(index) === b.charCodeAt(index)) index++;
  return (a.codePointAt(index) ?? -1) - (b.codePointAt(index) ?? -1);
}
