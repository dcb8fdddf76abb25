import { type NodeSet, topElement } from '../../xml/node-set.js';
import { childElements, namespacesInScope, type XmlElement } from '../../xml/tree.js';

/** What one digest protects. Elements go by their `start` where this has to cross between threads. */
export interface SignedPart<Element = XmlElement> {
  readonly element: Element;
  /** `text` when the element's name and attributes are not signed, as after a base64 transform. */
  readonly extent: 'element' | 'text';
  /** The elements inside it that a transform took out, wholly or in part. */
  readonly removed: readonly Element[];
}

/** The largest subtrees whose nodes are all in a node-set. Comments do not count. */
export function signedParts(set: NodeSet, textOnly: boolean): SignedPart[] {
  const top = topElement(set);
  if (!top) return [];
  const { omitted = new Set<XmlElement>(), includes, includesNamespace } = set;
  if (!includes && !textOnly) {
    return [{ element: top, extent: 'element', removed: [...omitted].filter((element) => contains(top, element)) }];
  }

  const hasContent = (element: XmlElement): boolean =>
    element.children.every(
      (child) => child.kind === 'element' || child.kind === 'comment' || includes?.(child, element) !== false,
    );
  const hasTag = (element: XmlElement): boolean =>
    !textOnly &&
    [element, ...element.attributes].every((node) => includes?.(node, node === element ? element.parent : element)) &&
    (!includesNamespace ||
      [...namespacesInScope(element)].every(([prefix, namespace]) => !namespace || includesNamespace(element, prefix)));

  const parts: SignedPart[] = [];
  const visit = (element: XmlElement, removedFromOuter: XmlElement[] | undefined): void => {
    const children = childElements(element);
    const content = !omitted.has(element) && hasContent(element);
    let removed: XmlElement[] | undefined;
    if (content && hasTag(element)) {
      removed = removedFromOuter ?? [];
      if (!removedFromOuter) parts.push({ element, extent: 'element', removed });
    } else {
      removedFromOuter?.push(element);
      if (content && children.length === 0 && element.children.some(({ kind }) => kind === 'text')) {
        parts.push({ element, extent: 'text', removed: [] });
      }
    }
    if (!omitted.has(element)) for (const child of children) visit(child, removed);
  };
  visit(top, undefined);
  return parts;
}

/** Whether `inner` is `outer` or lies inside it. */
export function contains(outer: XmlElement, inner: XmlElement): boolean {
  return outer.document === inner.document && outer.start <= inner.start && inner.end <= outer.end;
}

/** Whether an element is signed with all that is in it, but for the given signatures, which cannot sign themselves. */
export function isCovered(
  parts: readonly SignedPart[],
  element: XmlElement,
  signatures: readonly XmlElement[],
): boolean {
  const isHarmless = (gap: XmlElement): boolean =>
    !contains(gap, element) && (!contains(element, gap) || signatures.some((signature) => contains(signature, gap)));
  return parts.some(
    (part) => part.extent === 'element' && contains(part.element, element) && part.removed.every(isHarmless),
  );
}
