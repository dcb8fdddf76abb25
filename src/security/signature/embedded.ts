import { parseXmlInSlices, type XmlLimits } from '../../xml/parse.js';
import { attributeOf, type XmlDocument, type XmlElement, XSI_NAMESPACE } from '../../xml/tree.js';
import { standaloneXml } from '../../xml/write.js';

/**
 * Cuts out a payload that was signed as a document of its own before it was put in an envelope. The text is kept as it
 * was written. Of the envelope's namespaces, only those that the payload cannot do without are declared on it, since
 * any other would change its inclusive canonical form.
 */
export function embeddedXml(payload: XmlElement): string {
  const needed = new Set<string>();
  const need = (element: XmlElement, prefix: string): void => {
    if (needed.has(prefix)) return;
    for (let scope: XmlElement | undefined = element; scope && scope !== payload.parent; scope = scope.parent) {
      if (scope.declarations.has(prefix)) return;
    }
    needed.add(prefix);
  };
  const visit = (element: XmlElement): void => {
    need(element, element.prefix);
    for (const { prefix } of element.attributes) if (prefix !== '') need(element, prefix);
    const type = attributeOf(element, 'type', XSI_NAMESPACE)?.trim();
    if (type !== undefined) need(element, type.slice(0, Math.max(0, type.indexOf(':'))));
    for (const child of element.children) if (child.kind === 'element') visit(child);
  };
  visit(payload);
  return standaloneXml(payload, { inherit: (prefix) => needed.has(prefix) });
}

/** {@link embeddedXml}, parsed. Verify it, read from it and store its `text`, so that all three are the same. */
export function embeddedDocument(payload: XmlElement, limits?: XmlLimits): Promise<XmlDocument> {
  return parseXmlInSlices(embeddedXml(payload), limits);
}
