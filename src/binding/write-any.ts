import { isNamed, namespacesInScope, prefixedName, type QName, type XmlElement } from '../xml/tree.js';
import { escapeAttribute, namespaceDeclaration, standaloneXml } from '../xml/write.js';
import { asProperties, expected, Mismatch, within } from './mismatch.js';
import type { Output } from './output.js';
import { isNcName } from './scalars.js';

export function asElement(value: unknown): XmlElement {
  if ((value as Partial<XmlElement> | null | undefined)?.kind !== 'element') throw expected('an XmlElement', value);
  return value as XmlElement;
}

/** An element's attributes and content as they were written, under the declared name. */
export function writeAnyType(value: unknown, { namespace, name }: QName): string {
  const element = asElement(value);
  const markup = standaloneXml(element);
  if (isNamed(element, namespace, name)) return markup;

  const inScope = namespacesInScope(element);
  if (namespace === '' && inScope.get('')) {
    throw new Mismatch(`an element with a default namespace cannot be written as '${name}', which has none.`);
  }
  let prefix = 'ns';
  while (inScope.has(prefix)) prefix += '_';
  const tag = namespace === '' ? name : `${prefix}:${name}`;
  const start = `<${tag}${namespace === '' ? '' : namespaceDeclaration(prefix, namespace)}`;
  const afterName = 1 + prefixedName(element).length;
  if (element.contentStart === element.end) return start + markup.slice(afterName);
  return `${start}${markup.slice(afterName, markup.lastIndexOf('<'))}</${tag}>`;
}

/** Writes attributes that are keyed by `{namespace}local`. */
export function writeAnyAttributes(attributes: unknown, declared: ReadonlySet<string>, output: Output): string {
  let markup = '';
  for (const [key, value] of Object.entries(asProperties(attributes))) {
    const [, namespace = '', name] = /^(?:\{(.+)\})?(.*)$/s.exec(key) ?? [];
    if (!isNcName(name) || key === 'xmlns' || declared.has(key)) throw expected('an undeclared attribute name', key);
    if (typeof value !== 'string') throw within(expected('a string', value), key);
    markup += ` ${output.qualify(namespace, name)}="${escapeAttribute(value)}"`;
  }
  return markup;
}
