import {
  attributeOf,
  childElements,
  prefixedName,
  resolveQName,
  XSD_NAMESPACE,
  type QName,
  type XmlDocument,
  type XmlElement,
  type XmlNode,
} from '../xml/tree.js';
import { ContractError, type Source } from './errors.js';

const fileNames = new WeakMap<XmlDocument, string>();

export function nameDocument(document: XmlDocument, file: string): void {
  fileNames.set(document, file);
}

export function sourceOf({ document, start, contentStart, line }: XmlElement): Source {
  const linesInTag = document.text.slice(start, contentStart).split('\n').length - 1;
  return { file: fileNames.get(document) ?? '', line: line - linesInTag };
}

export function fail(node: XmlElement, reason: string): never {
  throw new ContractError(sourceOf(node), reason);
}

/** An attribute whose surrounding white space means nothing. */
export function token(node: XmlElement, name: string): string | undefined {
  return attributeOf(node, name)?.trim();
}

export function tokens(node: XmlElement, name: string): string[] | undefined {
  return token(node, name)?.split(/\s+/).filter(Boolean);
}

export function required(node: XmlElement, name: string): string {
  return token(node, name) ?? fail(node, `<${prefixedName(node)}> needs the attribute '${name}'.`);
}

export function flag(node: XmlElement, name: string): boolean {
  return ['true', '1'].includes(token(node, name) ?? '');
}

export function qNameIn(node: XmlElement, lexical: string): QName {
  return resolveQName(node, lexical) ?? fail(node, `The prefix of '${lexical}' is not declared.`);
}

/** The children that XML Schema defines, with one of these names. */
export function xsdChildren(node: XmlElement, ...names: string[]): XmlElement[] {
  return childElements(node).filter(({ namespace, name }) => namespace === XSD_NAMESPACE && names.includes(name));
}

export function xsdChild(node: XmlElement, ...names: string[]): XmlElement | undefined {
  return xsdChildren(node, ...names)[0];
}

/** The text of `xs:documentation` or `wsdl:documentation`, without its indentation. */
export function documentationOf(node: XmlElement): string | undefined {
  const holders = [node, ...xsdChildren(node, 'annotation')];
  const texts = holders.flatMap(childElements).filter(({ name }) => name === 'documentation');
  const lines = texts.flatMap((text) => [...prose(text).split('\n'), '']).map((line) => line.trim());
  return (
    lines
      .join('\n')
      .replace(/\n{3,}/g, '\n\n')
      .trim() || undefined
  );
}

function prose(node: XmlNode): string {
  if (node.kind !== 'element') return node.kind === 'text' ? node.text : '';
  // UBL and its relatives document with a record, of which only the definition is meant for readers.
  const definition = childElements(node).find(({ name }) => name === 'Definition');
  return (definition ?? node).children.map(prose).join('');
}
