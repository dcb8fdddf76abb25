import { XmlError } from './errors.js';
import { attributeOf, XML_NAMESPACE, type XmlAttribute, type XmlElement } from './tree.js';

const MAX_JOINED_LENGTH = 10_000;
const URI_PARTS = /^([^:/?#]+:)?(\/\/[^/?#]*)?([^?#]*)(\?[^#]*)?/;

/** An element's attributes when its parent is not written: inclusive canonicalisation hands `xml:` attributes down. */
export function withInheritedAttributes(
  element: XmlElement,
  own: readonly XmlAttribute[],
  version: '1.0' | '1.1',
  isWritten: (ancestor: XmlElement) => boolean,
): XmlAttribute[] {
  const attributes = [...own];
  const seen = new Set(element.attributes.filter(isXmlAttribute).map(({ name }) => name));
  for (let ancestor = element.parent; ancestor; ancestor = ancestor.parent) {
    for (const attribute of ancestor.attributes) {
      if (!isXmlAttribute(attribute) || seen.has(attribute.name)) continue;
      seen.add(attribute.name);
      if (version === '1.0' || attribute.name === 'lang' || attribute.name === 'space') attributes.push(attribute);
    }
  }
  if (version === '1.0') return attributes;

  let base = attributeOf(element, 'base', XML_NAMESPACE);
  let joined = 0;
  for (let ancestor = element.parent; ancestor && !isWritten(ancestor); ancestor = ancestor.parent) {
    const outer = attributeOf(ancestor, 'base', XML_NAMESPACE);
    if (outer === undefined) continue;
    joined += 1 + outer.length + (base?.length ?? 0);
    if (joined > MAX_JOINED_LENGTH) throw new XmlError('limit', 'The xml:base attributes are too long to join.');
    base = base === undefined ? outer : joinUris(outer, base);
  }
  if (joined === 0) return attributes;
  const others = attributes.filter((attribute) => !isXmlAttribute(attribute) || attribute.name !== 'base');
  return base ? [...others, { namespace: XML_NAMESPACE, prefix: 'xml', name: 'base', value: base }] : others;
}

function isXmlAttribute({ namespace }: XmlAttribute): boolean {
  return namespace === XML_NAMESPACE;
}

/** Reference resolution of RFC 3986 as Canonical XML 1.1 changes it: the base may be relative too. */
function joinUris(base: string, reference: string): string {
  const [, baseScheme = '', baseHost = '', basePath = '', baseQuery = ''] = URI_PARTS.exec(base) ?? [];
  const [, scheme, host, path = '', query = ''] = URI_PARTS.exec(reference) ?? [];
  if (scheme ?? host) return (scheme ?? baseScheme) + (host ?? '') + removeDotSegments(path) + query;
  if (path === '') return baseScheme + baseHost + basePath + (query || baseQuery);
  const directory = /(^|\/)\.\.$/.test(basePath) ? `${basePath}/` : basePath.slice(0, basePath.lastIndexOf('/') + 1);
  const merged = path.startsWith('/') ? path : (directory || (baseHost && '/')) + path;
  return baseScheme + baseHost + removeDotSegments(merged) + query;
}

function removeDotSegments(path: string): string {
  const root = path.startsWith('/') ? '/' : '';
  const kept: string[] = [];
  for (const segment of path.split('/')) {
    if (segment === '' || segment === '.') continue;
    if (segment !== '..') kept.push(segment);
    else if (kept.length > 0 && kept.at(-1) !== '..') kept.pop();
    else if (!root) kept.push(segment);
  }
  return root + kept.join('/') + (kept.length > 0 && /(^|\/)\.{0,2}$/.test(path) ? '/' : '');
}
