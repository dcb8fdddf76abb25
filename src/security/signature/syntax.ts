import { excerpt } from '../../xml/errors.js';
import { inSlices } from '../../xml/long-text.js';
import {
  attributeOf,
  childrenNamed,
  findElements,
  isNamed,
  type QName,
  textOf,
  XML_NAMESPACE,
  type XmlDocument,
  type XmlElement,
} from '../../xml/tree.js';
import { SignatureError } from './errors.js';

export const DSIG_NAMESPACE = 'http://www.w3.org/2000/09/xmldsig#';
export const WSU_NAMESPACE = 'http://docs.oasis-open.org/wss/2004/01/oasis-200401-wss-wssecurity-utility-1.0.xsd';

export function isSignature(element: XmlElement): boolean {
  return isNamed(element, DSIG_NAMESPACE, 'Signature');
}

/** Every `ds:Signature` in or at an element, counter-signatures included, in document order. */
export function findSignatures(root: XmlElement): XmlElement[] {
  return findElements(root, isSignature);
}

export function optionalChild(
  parent: XmlElement,
  name: string,
  namespace: string = DSIG_NAMESPACE,
): XmlElement | undefined {
  const [child, second] = childrenNamed(parent, namespace, name);
  if (second) throw new SignatureError('malformed', `${parent.name} has more than one ${name}.`);
  return child;
}

export function requiredChild(parent: XmlElement, name: string, namespace: string = DSIG_NAMESPACE): XmlElement {
  const child = optionalChild(parent, name, namespace);
  if (!child) throw new SignatureError('malformed', `${parent.name} has no ${name}.`);
  return child;
}

/** The elements at a path of names below an element, all in one namespace. */
export function elementsAt(parent: XmlElement | undefined, namespace: string, ...path: string[]): XmlElement[] {
  return path.reduce(
    (level, name) => level.flatMap((element) => childrenNamed(element, namespace, name)),
    parent ? [parent] : [],
  );
}

export function algorithmOf(element: XmlElement): string {
  return attributeOf(element, 'Algorithm')?.trim() ?? '';
}

/** Node's decoder skips what it does not know, which would let text ride along unsigned. */
export function decodeBase64(text: string, what: string): Buffer {
  const compact = inSlices(text, (slice) => slice.replace(/[ \t\r\n]+/g, ''));
  const padding = compact.indexOf('=');
  if (/[^A-Za-z0-9+/=]/.test(compact) || (padding >= 0 && !/^={1,2}$/.test(compact.slice(padding)))) {
    throw new SignatureError('malformed', `${what} is not base64.`);
  }
  return Buffer.from(compact, 'base64');
}

export function base64Of(element: XmlElement): Buffer {
  return decodeBase64(textOf(element), element.name);
}

const DUPLICATE = Symbol('duplicate');
const indexes = new WeakMap<XmlDocument, Map<string, XmlElement | typeof DUPLICATE>>();

/** The element with an `Id`, `ID`, `id`, `wsu:Id` or `xml:id` of this value. Two of them are refused. */
export function elementById(document: XmlDocument, id: string): XmlElement | undefined {
  let index = indexes.get(document);
  if (!index) indexes.set(document, (index = indexIds(document)));
  const found = index.get(id);
  if (found === DUPLICATE)
    throw new SignatureError('duplicate-id', `More than one element has the id '${excerpt(id)}'.`);
  return found;
}

function indexIds(document: XmlDocument): Map<string, XmlElement | typeof DUPLICATE> {
  const index = new Map<string, XmlElement | typeof DUPLICATE>();
  for (const element of findElements(document.root, ({ attributes }) => attributes.some(isId))) {
    for (const { value } of element.attributes.filter(isId)) {
      index.set(value, (index.get(value) ?? element) === element ? element : DUPLICATE);
    }
  }
  return index;
}

export function isId({ namespace, name }: QName): boolean {
  if (name === 'Id') return namespace === '' || namespace === WSU_NAMESPACE;
  if (name === 'id') return namespace === '' || namespace === XML_NAMESPACE;
  return name === 'ID' && namespace === '';
}
