import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { basename } from 'node:path';
import { findIncludes } from '../../../../src/soap/attachments/xop.js';
import { decodeXml } from '../../../../src/xml/decode.js';
import { parseXml } from '../../../../src/xml/parse.js';
import { Schema } from '../../../../src/xml/schema.js';
import { attributeOf, findElements, XSD_NAMESPACE, type XmlElement } from '../../../../src/xml/tree.js';
import { standaloneXml } from '../../../../src/xml/write.js';
import { referencePath } from '../../../support/reference.js';

const root = referencePath('etrustex');
const present = existsSync(root);
const files = present
  ? readdirSync(root, { recursive: true, encoding: 'utf8' }).map((name) => name.replaceAll('\\', '/'))
  : [];
const read = (path: string) => decodeXml(readFileSync(`${root}/${path}`));

/** The published WSDLs by a name such as `DocumentBundle-2.0`. */
export const publishedContracts = new Map(
  files.filter((path) => path.endsWith('.wsdl')).map((path) => [basename(path, '.wsdl'), path]),
);

// The contracts in each of these groups redefine namespaces of the others, so they compile apart.
const VARIANTS = [
  ['DocumentBundle-2.1', 'RetrieveRequest-2.1', 'StatusRequest-2.1'],
  ['InboxRequest-2.1', 'StatusRequest-2.2'],
];
const BASIC = [...publishedContracts.keys()].filter((name) => !VARIANTS.flat().includes(name));
const compiled = new Map<string[], Schema>();

function compile(names: string[]) {
  const documents = Object.fromEntries(files.filter((path) => path.endsWith('.xsd')).map((path) => [path, read(path)]));
  const imports = names.map((name) => {
    const path = publishedContracts.get(name);
    const [schema] = findElements(
      parseXml(read(path)).root,
      (each) => each.namespace === XSD_NAMESPACE && each.name === 'schema',
    );
    documents[path] = standaloneXml(schema);
    return `<import namespace="${attributeOf(schema, 'targetNamespace')}" schemaLocation="${path}"/>`;
  });
  documents['all.xsd'] = `<schema xmlns="${XSD_NAMESPACE}">${imports.join('')}</schema>`;
  return new Schema({ entry: 'all.xsd', documents });
}

/** Throws unless an element is valid against the published schemas. Without the reference folder it checks nothing. */
export function assertPublished(element: XmlElement, contract = '') {
  if (!present) return;
  const group = VARIANTS.find((names) => names.includes(contract)) ?? BASIC;
  if (!compiled.has(group)) compiled.set(group, compile(group));
  const standIns = findIncludes(element).map(({ start, end }) => ({ start, end, markup: 'AA==' }));
  const violation = compiled.get(group).check(element, standIns);
  if (violation) throw new Error(`Against the published schema: ${violation.message}`);
}
