import { narrow, type NodeSet, omit } from '../../xml/node-set.js';
import { attributeOf, childrenNamed, XML_NAMESPACE, type XmlDocument, type XmlElement } from '../../xml/tree.js';
import type { Budget } from './budget.js';
import { SignatureError } from './errors.js';
import { requiredChild } from './syntax.js';
import { loadXPathEngine, type Picked } from './xpath-engine.js';
import { droppedBy, selectedBy } from './xpath-patterns.js';

export const XPATH = 'http://www.w3.org/TR/1999/REC-xpath-19991116';
export const XPATH_FILTER_2 = 'http://www.w3.org/2002/06/xmldsig-filter2';

const MAX_FILTERS = 20;

export function applyXPath(set: NodeSet, transform: XmlElement, budget: Budget): NodeSet {
  const xpath = requiredChild(transform, 'XPath');
  const document = documentOf(set);
  budget.spend(document.text.length);
  const dropped = document === xpath.document && droppedBy(xpath);
  if (dropped) return omit(set, dropped());

  const { nodes, namespaces } = budget.timed(loadXPathEngine, (engine) => engine(document).filter(xpath));
  chargeForScopes(document, budget);
  return narrow(
    set,
    (node) => nodes.has(node),
    (element, prefix) => namespaces?.get(element)?.has(prefix) ?? false,
  );
}

export function applyXPathFilter2(set: NodeSet, transform: XmlElement, budget: Budget): NodeSet {
  const xpaths = childrenNamed(transform, XPATH_FILTER_2, 'XPath');
  if (xpaths.length === 0) throw new SignatureError('malformed', 'The XPath Filter 2 transform has no XPath.');
  if (xpaths.length > MAX_FILTERS) {
    throw new SignatureError('limit', `The transform exceeds the limit of ${MAX_FILTERS} XPath filters.`);
  }
  const filters = xpaths.map((xpath) => ({ operation: operationOf(xpath), ...select(xpath, documentOf(set), budget) }));

  const picked = filters.flatMap(({ nodes }) => [...nodes]);
  const anyNamespace = filters.some(({ namespaces }) => namespaces?.size);
  const elements = picked.filter((node) => 'kind' in node && node.kind === 'element');
  if (
    !anyNamespace &&
    elements.length === picked.length &&
    filters.every(({ operation }) => operation === 'subtract')
  ) {
    return omit(set, elements);
  }

  // A filter takes whole subtrees. Each gets one bit, and an element holds the bits of all that took it.
  const bitsOf = (test: (filter: Picked) => boolean | undefined): number =>
    filters.reduce((bits, filter, index) => (test(filter) ? bits | (1 << index) : bits), 0);
  const document = documentOf(set);
  const documentBits = bitsOf(({ nodes }) => nodes.has(document));
  const inherited = new Map<XmlElement, number>();
  const bitsAt = (element: XmlElement | undefined): number => {
    if (!element) return documentBits;
    let bits = inherited.get(element);
    if (bits === undefined)
      inherited.set(element, (bits = bitsAt(element.parent) | bitsOf(({ nodes }) => nodes.has(element))));
    return bits;
  };
  const kept = (bits: number): boolean =>
    filters.reduce((keep, { operation }, index) => {
      const taken = (bits & (1 << index)) !== 0;
      return operation === 'union' ? keep || taken : keep && taken === (operation === 'intersect');
    }, true);
  const keptNamespace = (element: XmlElement, prefix: string): boolean =>
    kept(bitsAt(element) | bitsOf(({ namespaces }) => namespaces?.get(element)?.has(prefix)));

  chargeForScopes(document, budget);
  return narrow(
    set,
    (node, parent) => kept(bitsAt(parent) | bitsOf(({ nodes }) => nodes.has(node))),
    anyNamespace ? keptNamespace : undefined,
  );
}

/** In a node-set with gaps, any element may have to gather the namespaces and attributes of all its ancestors. */
function chargeForScopes({ root }: XmlDocument, budget: Budget): void {
  const visit = (element: XmlElement, above: number): void => {
    budget.spend(above);
    const base = attributeOf(element, 'base', XML_NAMESPACE) ?? '';
    const here = above + 1 + base.length + element.attributes.length + element.declarations.size;
    for (const child of element.children) if (child.kind === 'element') visit(child, here);
  };
  visit(root, 0);
}

function select(xpath: XmlElement, document: XmlDocument, budget: Budget): Picked {
  budget.spend(document.text.length);
  const selected = document === xpath.document && selectedBy(xpath);
  if (selected) return { nodes: new Set(selected()) };
  return budget.timed(loadXPathEngine, (engine) => engine(document).select(xpath));
}

function operationOf(xpath: XmlElement): 'intersect' | 'subtract' | 'union' {
  const operation = attributeOf(xpath, 'Filter');
  if (operation === 'intersect' || operation === 'subtract' || operation === 'union') return operation;
  throw new SignatureError('malformed', 'The Filter of an XPath is not intersect, subtract or union.');
}

function documentOf({ apex }: NodeSet): XmlDocument {
  return apex.kind === 'document' ? apex : apex.document;
}
