import type { XmlElement } from '../../xml/tree.js';
import { escapeAttribute, escapeText, namespaceDeclaration } from '../../xml/write.js';

/**
 * Writes an element and all below it without prefixes, into the given namespace or else the default one around it.
 * The same consignment has one namespace between gates and another for an authority. Its schema has no qualified
 * attributes, so those, such as `xsi:schemaLocation`, are left out.
 */
export function inNamespace({ name, attributes, children }: XmlElement, namespace?: string): string {
  let markup = `<${name}${namespace === undefined ? '' : namespaceDeclaration('', namespace)}`;
  for (const one of attributes) if (one.namespace === '') markup += ` ${one.name}="${escapeAttribute(one.value)}"`;
  if (children.length === 0) return `${markup}/>`;
  markup += '>';
  for (const child of children) {
    if (child.kind === 'element') markup += inNamespace(child);
    else if (child.kind === 'text') markup += escapeText(child.text);
  }
  return `${markup}</${name}>`;
}
