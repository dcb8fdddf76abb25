import { createRequire } from 'node:module';
import type * as Dom from '@xmldom/xmldom';
import { excerpt } from '../../xml/errors.js';
import {
  prefixedName,
  resolvePrefix,
  textOf,
  type XmlAttribute,
  type XmlDocument,
  type XmlElement,
  type XmlNode,
} from '../../xml/tree.js';
import { SignatureError } from './errors.js';
import { elementById } from './syntax.js';

// The library's own typings would bring the browser's globals into the whole project.
interface XPathLibrary {
  parse(expression: string): {
    evaluateBoolean(options: object): boolean;
    evaluateNodeSet(options: object): { toUnsortedArray(): DomNode[] };
  };
}
type DomNode = Dom.Node & { isXPathNamespace?: boolean; ownerElement?: Dom.Element | null };
type OurNode = XmlNode | XmlAttribute | XmlDocument;

/** Nodes that an expression picked. Namespace nodes are not objects in our tree, so they go by element and prefix. */
export interface Picked {
  readonly nodes: ReadonlySet<OurNode>;
  readonly namespaces?: ReadonlyMap<XmlElement, ReadonlySet<string>>;
}

const XMLNS_NAMESPACE = 'http://www.w3.org/2000/xmlns/';
const STRING_OR_SELF_STEP =
  /'[^']*'|"[^"]*"|(self\s*::\s*(?:\*|[\p{L}\p{N}_.-]+(?::(?:\*|[\p{L}\p{N}_.-]+))?)(?![\p{L}\p{N}_.:-]|\s*\())/gu;
const require = createRequire(import.meta.url);

/** Loads the libraries. It is apart from their use, which may be cut off at any point. */
export function loadXPathEngine(): (document: XmlDocument) => XPathEngine {
  const { DOMImplementation } = require('@xmldom/xmldom') as typeof Dom;
  const library = require('xpath') as XPathLibrary;
  return (document) => new XPathEngine(library, new DOMImplementation().createDocument(null, ''), document);
}

/** Evaluates any XPath 1.0 expression, on a DOM that is copied from our tree rather than parsed again. */
class XPathEngine {
  private readonly ours = new Map<DomNode, OurNode>();
  private readonly copies = new Map<XmlElement, Dom.Element>();

  constructor(
    private readonly library: XPathLibrary,
    private readonly dom: Dom.Document,
    private readonly document: XmlDocument,
  ) {
    this.ours.set(dom, document);
    for (const child of document.children) dom.appendChild(this.copy(child));
  }

  /** The nodes that the expression in an `XPath` element selects, starting from the document. */
  select(xpath: XmlElement): Picked {
    return this.evaluating(xpath, (expression, options) =>
      this.picked(expression.evaluateNodeSet({ ...options, node: this.dom }).toUnsortedArray()),
    );
  }

  /** The nodes for which the expression is true. */
  filter(xpath: XmlElement): Picked {
    const axis = this.library.parse('namespace::*');
    const namespaces = [...this.copies.values()].flatMap((node) => axis.evaluateNodeSet({ node }).toUnsortedArray());
    // The library leaves a namespace node without its parent.
    for (const node of namespaces) Object.assign(node, { parentNode: node.ownerElement });
    return this.evaluating(xpath, (expression, options) =>
      this.picked(
        [...this.ours.keys(), ...namespaces].filter((node) => expression.evaluateBoolean({ ...options, node })),
      ),
    );
  }

  private evaluating(
    xpath: XmlElement,
    run: (expression: ReturnType<XPathLibrary['parse']>, options: object) => Picked,
  ): Picked {
    const functions = new Map<string, unknown>([
      ['is-element', ({ contextNode }: { contextNode: DomNode }) => contextNode.nodeType === this.dom.ELEMENT_NODE],
      ['here', () => this.copies.get(xpath) ?? []],
      ['id', (_context: unknown, ids: { stringValue(): string }) => this.byIds(ids.stringValue())],
    ]);
    const namespaces = (prefix: string): string => {
      const namespace = resolvePrefix(xpath, prefix);
      if (namespace === undefined) throw new Error(`The prefix '${prefix}' is not declared.`);
      return namespace;
    };
    const expression = textOf(xpath).trim();
    try {
      const options = {
        namespaces,
        functions: (name: string) => functions.get(name),
        position: 1,
        size: 1,
        isHtml: false,
      };
      // The library lets a name on the self axes match attributes and namespaces, which XPath does not.
      const corrected = expression.replace(STRING_OR_SELF_STEP, (match, step?: string) =>
        step ? `${step}[is-element()]` : match,
      );
      return run(this.library.parse(corrected), options);
    } catch (error) {
      if (error instanceof SignatureError) throw error;
      throw new SignatureError('malformed', `The XPath expression '${excerpt(expression)}' cannot be evaluated.`);
    }
  }

  private byIds(ids: string): Dom.Element[] {
    return ids.split(/\s+/).flatMap((id) => {
      const element = elementById(this.document, id);
      return (element && this.copies.get(element)) ?? [];
    });
  }

  private picked(found: readonly DomNode[]): Picked {
    const nodes = new Set<OurNode>();
    const namespaces = new Map<XmlElement, Set<string>>();
    for (const node of found) {
      const ours = this.ours.get(node.isXPathNamespace && node.ownerElement ? node.ownerElement : node);
      if (!ours) continue;
      if (!node.isXPathNamespace) nodes.add(ours);
      else
        namespaces.set(
          ours as XmlElement,
          (namespaces.get(ours as XmlElement) ?? new Set<string>()).add(node.localName ?? ''),
        );
    }
    return { nodes, namespaces };
  }

  private copy(node: XmlNode): Dom.Node {
    const copy =
      node.kind === 'element'
        ? this.copyElement(node)
        : node.kind === 'instruction'
          ? this.dom.createProcessingInstruction(node.target, node.text)
          : this.dom[node.kind === 'text' ? 'createTextNode' : 'createComment'](node.text);
    this.ours.set(copy, node);
    return copy;
  }

  private copyElement(element: XmlElement): Dom.Element {
    const copy = this.dom.createElementNS(element.namespace || null, prefixedName(element));
    for (const [prefix, namespace] of element.declarations) {
      copy.setAttributeNS(XMLNS_NAMESPACE, prefix ? `xmlns:${prefix}` : 'xmlns', namespace);
    }
    for (const attribute of element.attributes) {
      copy.setAttributeNS(attribute.namespace || null, prefixedName(attribute), attribute.value);
      const node = copy.getAttributeNode(prefixedName(attribute));
      if (node) this.ours.set(node, attribute);
    }
    for (const child of element.children) copy.appendChild(this.copy(child));
    this.copies.set(element, copy);
    return copy;
  }
}
