export const XML_NAMESPACE = 'http://www.w3.org/XML/1998/namespace';
export const XSI_NAMESPACE = 'http://www.w3.org/2001/XMLSchema-instance';
export const XSD_NAMESPACE = 'http://www.w3.org/2001/XMLSchema';
export const WSDL_NAMESPACE = 'http://schemas.xmlsoap.org/wsdl/';

/** An expanded name. The namespace is `''` when there is none. */
export interface QName {
  readonly namespace: string;
  readonly name: string;
}

export interface XmlAttribute extends QName {
  readonly prefix: string;
  readonly value: string;
}

export interface XmlElement extends QName {
  readonly kind: 'element';
  readonly prefix: string;
  /** In document order, without namespace declarations. */
  readonly attributes: readonly XmlAttribute[];
  /** The namespaces declared on this very element, by prefix; `''` is the default namespace. */
  readonly declarations: ReadonlyMap<string, string>;
  readonly children: readonly XmlNode[];
  readonly parent: XmlElement | undefined;
  readonly document: XmlDocument;
  readonly line: number;
  /** @internal The element is `document.text.slice(start, end)`. */
  readonly start: number;
  /** @internal Its start tag ends just before this. */
  readonly contentStart: number;
  /** @internal */
  readonly end: number;
}

/** Adjacent character data and CDATA sections are one node, as in XPath. */
interface XmlText {
  readonly kind: 'text';
  readonly text: string;
}

export interface XmlComment {
  readonly kind: 'comment';
  readonly text: string;
}

export interface XmlInstruction {
  readonly kind: 'instruction';
  readonly target: string;
  readonly text: string;
}

export type XmlNode = XmlElement | XmlText | XmlComment | XmlInstruction;

export interface XmlDocument {
  readonly kind: 'document';
  readonly root: XmlElement;
  /** The root, with the comments and processing instructions around it. */
  readonly children: readonly XmlNode[];
  /** The decoded source. */
  readonly text: string;
  /** @internal Whether `PlainParser` read it, so that it has nothing on which parsers could disagree. */
  readonly plain: boolean;
}

/** A node while a parser builds it. */
export type Mutable<T> = { -readonly [K in keyof T]: T[K] };

export const NO_DECLARATIONS: ReadonlyMap<string, string> = new Map();

export function isNamed(node: QName, namespace: string, name: string): boolean {
  return node.name === name && node.namespace === namespace;
}

/** The name as `{namespace}local`, for messages and map keys. */
export function expandedName({ namespace, name }: QName): string {
  return namespace === '' ? name : `{${namespace}}${name}`;
}

/** The name as written, with its prefix. */
export function prefixedName({ prefix, name }: XmlElement | XmlAttribute): string {
  return prefix === '' ? name : `${prefix}:${name}`;
}

export function childElements(parent: XmlElement): XmlElement[] {
  return parent.children.filter((node) => node.kind === 'element');
}

export function childrenNamed(parent: XmlElement, namespace: string, name: string): XmlElement[] {
  return parent.children.filter(
    (node): node is XmlElement => node.kind === 'element' && isNamed(node, namespace, name),
  );
}

export function childNamed(parent: XmlElement, namespace: string, name: string): XmlElement | undefined {
  return parent.children.find((node): node is XmlElement => node.kind === 'element' && isNamed(node, namespace, name));
}

/** The element itself and every element below it that passes the test, in document order. */
export function findElements(root: XmlElement, test: (element: XmlElement) => boolean): XmlElement[] {
  const found: XmlElement[] = [];
  const visit = (element: XmlElement): void => {
    if (test(element)) found.push(element);
    for (const child of element.children) if (child.kind === 'element') visit(child);
  };
  visit(root);
  return found;
}

export function attributeOf(element: XmlElement, name: string, namespace: string = ''): string | undefined {
  return element.attributes.find((attribute) => isNamed(attribute, namespace, name))?.value;
}

/** The element's own character data, joined across comments so that a comment cannot cut a value short. */
export function textOf(element: XmlElement): string {
  let text = '';
  for (const child of element.children) if (child.kind === 'text') text += child.text;
  return text;
}

/** The namespace that a prefix stands for at an element, or `undefined` when the prefix is unbound. */
export function resolvePrefix(element: XmlElement, prefix: string): string | undefined {
  for (let scope: XmlElement | undefined = element; scope; scope = scope.parent) {
    const namespace = scope.declarations.get(prefix);
    if (namespace !== undefined) return namespace;
  }
  if (prefix === 'xml') return XML_NAMESPACE;
  return prefix === '' ? '' : undefined;
}

/** Reads an `xs:QName` value in the scope of an element. */
export function resolveQName(element: XmlElement, lexical: string): QName | undefined {
  const value = lexical.trim();
  const colon = value.indexOf(':');
  const namespace = resolvePrefix(element, colon < 0 ? '' : value.slice(0, colon));
  return namespace === undefined ? undefined : { namespace, name: value.slice(colon + 1) };
}

export function namespacesInScope(element: XmlElement): Map<string, string> {
  const namespaces = new Map<string, string>();
  for (let scope: XmlElement | undefined = element; scope; scope = scope.parent) {
    for (const [prefix, namespace] of scope.declarations) {
      if (!namespaces.has(prefix)) namespaces.set(prefix, namespace);
    }
  }
  return namespaces;
}
