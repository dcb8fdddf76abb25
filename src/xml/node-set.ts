import type { XmlAttribute, XmlDocument, XmlElement, XmlNode } from './tree.js';

/** A part of a document, as canonicalisation takes it: a subtree, less what the other members take out. */
export interface NodeSet {
  readonly apex: XmlDocument | XmlElement;
  readonly withoutComments?: boolean;
  /** Elements that are left out with everything inside them. */
  readonly omitted?: ReadonlySet<XmlElement>;
  /** Decides node by node. An element can be out while its children or attributes are in. */
  readonly includes?: (node: XmlNode | XmlAttribute, parent: XmlElement | undefined) => boolean;
  /** Decides for the namespaces in scope at an element. Without it they go with their element. */
  readonly includesNamespace?: (element: XmlElement, prefix: string) => boolean;
}

/** The node-set without the nodes that fail a further test. */
export function narrow(
  set: NodeSet,
  includes: NonNullable<NodeSet['includes']>,
  includesNamespace?: NodeSet['includesNamespace'],
): NodeSet {
  const both: typeof includes = (node, parent) => (set.includes?.(node, parent) ?? true) && includes(node, parent);
  if (!includesNamespace && !set.includesNamespace) return { ...set, includes: both };
  return {
    ...set,
    includes: both,
    includesNamespace: (element, prefix) =>
      (set.includesNamespace?.(element, prefix) ?? set.includes?.(element, element.parent) ?? true) &&
      (includesNamespace?.(element, prefix) ?? includes(element, element.parent)),
  };
}

export function omit(set: NodeSet, elements: readonly XmlElement[]): NodeSet {
  return { ...set, omitted: new Set([...(set.omitted ?? []), ...elements]) };
}

/** The element at the top of a node-set, or `undefined` when it lies inside an omitted one. */
export function topElement({ apex, omitted }: NodeSet): XmlElement | undefined {
  const top = apex.kind === 'document' ? apex.root : apex;
  for (let scope: XmlElement | undefined = top; scope; scope = scope.parent) if (omitted?.has(scope)) return undefined;
  return top;
}

/** The text nodes of a node-set, joined. */
export function textIn(set: NodeSet): string {
  let text = '';
  const visit = (element: XmlElement): void => {
    for (const child of element.children) {
      if (child.kind === 'element' && !set.omitted?.has(child)) visit(child);
      else if (child.kind === 'text' && (set.includes?.(child, element) ?? true)) text += child.text;
    }
  };
  const top = topElement(set);
  if (top) visit(top);
  return text;
}
