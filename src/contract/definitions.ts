import {
  attributeOf,
  childElements,
  childrenNamed,
  expandedName,
  findElements,
  WSDL_NAMESPACE,
  type QName,
  type XmlElement,
} from '../xml/tree.js';
import { fail, qNameIn, required, token } from './nodes.js';

type Kind = 'message' | 'portType' | 'binding' | 'service';

export const wsdlChildren = (node: XmlElement, name: string): XmlElement[] => childrenNamed(node, WSDL_NAMESPACE, name);

export function definedName(node: XmlElement): QName {
  return { namespace: token(node.document.root, 'targetNamespace') ?? '', name: required(node, 'name') };
}

/** The top-level WSDL elements of a contract. */
export class Definitions {
  private readonly byName = new Map<string, XmlElement>();

  constructor(private readonly roots: readonly XmlElement[]) {
    for (const kind of ['message', 'portType', 'binding'] as const) {
      for (const node of this.all(kind).reverse()) this.byName.set(`${kind} ${expandedName(definedName(node))}`, node);
    }
  }

  all(kind: Kind): XmlElement[] {
    return this.roots.flatMap((root) => wsdlChildren(root, kind));
  }

  /** What an attribute of a node refers to. */
  get(kind: Kind, node: XmlElement, attribute: string): XmlElement {
    const name = expandedName(qNameIn(node, required(node, attribute)));
    return this.byName.get(`${kind} ${name}`) ?? fail(node, `The ${kind} ${name} is not declared.`);
  }

  /** Whether a policy in or attached to a node has an assertion. */
  hasAssertion(node: XmlElement, assertion: string, seen: Set<XmlElement> = new Set()): boolean {
    if (seen.has(node)) return false;
    seen.add(node);
    const inside = findElements(node, () => true);
    if (inside.some(({ name }) => name === assertion)) return true;
    const references = inside.flatMap((each) => [
      ...(each.name === 'PolicyReference' ? [attributeOf(each, 'URI')] : []),
      ...(each.attributes.find(({ name }) => name === 'PolicyURIs')?.value.split(/\s+/) ?? []),
    ]);
    const isReferenced = ({ attributes }: XmlElement): boolean =>
      attributes.some(({ name, value }) => references.includes(name === 'Name' ? value : `#${value}`));
    const policies = this.roots.flatMap(childElements).filter((each) => each.name === 'Policy' && isReferenced(each));
    return policies.some((policy) => this.hasAssertion(policy, assertion, seen));
  }
}
