import { expandedName, type QName } from '../xml/tree.js';
import type { ComplexType, Element } from './model.js';

/** The concrete types that `xsi:type` may name in place of a type. */
export function subtypesOf(type: ComplexType, block: readonly string[] = []): ComplexType[] {
  const blocked = [...type.block, ...block];
  const below = ({ derived }: ComplexType): ComplexType[] =>
    derived.filter(({ derivation = '' }) => !blocked.includes(derivation)).flatMap((each) => [each, ...below(each)]);
  return distinct(below(type).filter(({ abstract }) => !abstract));
}

/** The concrete elements that may stand where an element is declared, itself first. */
export function substitutesOf(head: Element): Element[] {
  const group = new Set([head]);
  if (!head.block.includes('substitution')) {
    for (const { substitutes } of group) for (const member of substitutes) group.add(member);
  }
  return distinct([...group].filter(({ abstract }) => !abstract));
}

// Contracts that are loaded together may each declare the same name.
function distinct<T extends { readonly name?: QName | undefined }>(components: readonly T[]): T[] {
  const seen = new Set<string | undefined>();
  return components.filter(({ name }) => {
    const key = name && expandedName(name);
    return !seen.has(key) && seen.add(key);
  });
}
