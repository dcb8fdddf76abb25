import type { ServiceDescriptor } from '../binding/service.js';
import { parseXml } from '../xml/parse.js';
import { attributeOf, findElements, WSDL_NAMESPACE, XSD_NAMESPACE, type XmlElement } from '../xml/tree.js';
import { editSource, escapeText, setAttribute, XML_DECLARATION, type SourceEdit } from '../xml/write.js';
import { plainText, type HttpResponse } from './http/route.js';

const SOAP_BINDING_NAMESPACES = new Set([`${WSDL_NAMESPACE}soap/`, `${WSDL_NAMESPACE}soap12/`]);

/** Answers `?wsdl`, `?wsdl=PATH` and `?xsd=PATH`; `undefined` when the URL asks for none of them. */
export function serveContract(service: ServiceDescriptor, url: URL): HttpResponse | undefined {
  const asked = [...url.searchParams].find(([key]) => /^(wsdl|xsd)$/i.test(key));
  if (!asked) return undefined;
  const body = contractDocument(service, url.origin + url.pathname, asked[1] || service.contract.entry);
  if (body === undefined) return plainText(404, 'The contract has no such document.');
  return { status: 200, headers: { 'content-type': 'text/xml; charset=utf-8' }, body };
}

/** One document of a contract, with its imports and its ports pointing at `address`. */
export function contractDocument(
  { contract, ports }: ServiceDescriptor,
  address: string,
  path: string = contract.entry,
): string | undefined {
  const source = Object.hasOwn(contract.documents, path) ? contract.documents[path] : undefined;
  if (source === undefined) return undefined;
  const { root, text } = parseXml(source);
  const isOurPort = (port: XmlElement | undefined): boolean =>
    port?.name === 'port' && ports.includes(attributeOf(port, 'name') ?? '');

  const link = (element: XmlElement, attribute: string, kind: string): SourceEdit[] => {
    const target = attributeOf(element, attribute);
    if (target === undefined || !Object.hasOwn(contract.documents, target)) return [];
    const query = target === contract.entry ? 'wsdl' : `${kind}=${encodeURIComponent(target)}`;
    return [setAttribute(element, attribute, `${address}?${query}`)];
  };
  const edits = findElements(root, () => true).flatMap((element): SourceEdit[] => {
    if (element.namespace === XSD_NAMESPACE) return link(element, 'schemaLocation', 'xsd');
    if (element.namespace === WSDL_NAMESPACE && element.name === 'import') return link(element, 'location', 'wsdl');
    if (SOAP_BINDING_NAMESPACES.has(element.namespace) && element.name === 'address' && isOurPort(element.parent)) {
      return [setAttribute(element, 'location', address)];
    }
    // WCF repeats the address in an endpoint reference, and its clients insist that the two agree.
    if (element.name === 'Address' && isOurPort(element.parent?.parent) && element.contentStart < element.end) {
      return [
        { start: element.contentStart, end: text.lastIndexOf('<', element.end - 1), markup: escapeText(address) },
      ];
    }
    return [];
  });
  return `${XML_DECLARATION}\n${editSource(text, edits, root)}\n`;
}
