import type { SoapVersion } from '../binding/service.js';
import { excerpt } from '../xml/errors.js';
import {
  attributeOf,
  childElements,
  expandedName,
  isNamed,
  textOf,
  type XmlDocument,
  type XmlElement,
} from '../xml/tree.js';
import { RequestError } from './errors.js';

export const ENVELOPE_NAMESPACE: Readonly<Record<SoapVersion, string>> = {
  '1.1': 'http://schemas.xmlsoap.org/soap/envelope/',
  '1.2': 'http://www.w3.org/2003/05/soap-envelope',
};

export const MEDIA_TYPE: Readonly<Record<SoapVersion, string>> = { '1.1': 'text/xml', '1.2': 'application/soap+xml' };

const OUR_ROLES = new Set([
  '',
  'http://schemas.xmlsoap.org/soap/actor/next',
  'http://www.w3.org/2003/05/soap-envelope/role/next',
  'http://www.w3.org/2003/05/soap-envelope/role/ultimateReceiver',
]);

export interface Envelope {
  readonly version: SoapVersion;
  readonly document: XmlDocument;
  /** The header blocks meant for us. Those for another actor or role are left out. */
  readonly headers: readonly XmlElement[];
  readonly body: XmlElement;
  /** The Body's child elements. */
  readonly payload: readonly XmlElement[];
}

/** The version of a document's envelope, or `undefined` when its Envelope is in no SOAP namespace. */
export function versionOf({ root }: XmlDocument): SoapVersion | undefined {
  if (root.name !== 'Envelope') {
    throw new RequestError('malformed', `Expected a SOAP Envelope, but found '${excerpt(expandedName(root), 200)}'.`);
  }
  if (root.namespace === ENVELOPE_NAMESPACE['1.1']) return '1.1';
  return root.namespace === ENVELOPE_NAMESPACE['1.2'] ? '1.2' : undefined;
}

/** Takes an envelope apart. There is exactly one Body and nothing after it, so no second one can be read by mistake. */
export function readEnvelope(document: XmlDocument): Envelope {
  const version = versionOf(document);
  if (!version) throw new RequestError('malformed', 'The Envelope is in no SOAP namespace.');
  const namespace = ENVELOPE_NAMESPACE[version];
  const parts = elementsOnly(document.root);
  const header = parts[0] && isNamed(parts[0], namespace, 'Header') ? parts.shift() : undefined;
  const [body, extra] = parts;
  if (!body) throw new RequestError('malformed', 'The Envelope has no Body.');
  if (!isNamed(body, namespace, 'Body')) throw misplaced(body, 'where the Body was expected');
  if (extra) throw misplaced(extra, 'after the Body');

  const role = version === '1.1' ? 'actor' : 'role';
  const isOurs = (block: XmlElement): boolean => OUR_ROLES.has(attributeOf(block, role, namespace)?.trim() ?? '');
  const headers = header ? elementsOnly(header).filter(isOurs) : [];
  return { version, document, headers, body, payload: elementsOnly(body) };
}

/** The header blocks that are marked `mustUnderstand` and whose expanded name is not among the understood ones. */
export function notUnderstood({ headers, version }: Envelope, understood: ReadonlySet<string>): XmlElement[] {
  return headers.filter((block) => {
    const flag = attributeOf(block, 'mustUnderstand', ENVELOPE_NAMESPACE[version])?.trim() ?? '0';
    if (flag === '0' || flag === 'false') return false;
    if (flag === '1' || flag === 'true') return !understood.has(expandedName(block));
    throw new RequestError('malformed', `Line ${block.line}: mustUnderstand must be 0 or 1, not '${excerpt(flag)}'.`);
  });
}

function elementsOnly(parent: XmlElement): XmlElement[] {
  if (/[^ \t\r\n]/.test(textOf(parent))) {
    throw new RequestError('malformed', `Line ${parent.line}: the ${parent.name} may hold elements only, not text.`);
  }
  return childElements(parent);
}

function misplaced(element: XmlElement, place: string): RequestError {
  return new RequestError(
    'malformed',
    `Line ${element.line}: found '${excerpt(expandedName(element), 200)}' ${place}.`,
  );
}
