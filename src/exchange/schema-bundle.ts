import { parseContractXml } from '../contract/files.js';
import { ContractLoader } from '../contract/load.js';
import { fail, token, xsdChildren } from '../contract/nodes.js';
import { verifySchema } from '../contract/verify.js';
import type { SchemaSources } from '../xml/schema.js';
import { isNamed, prefixedName, XSD_NAMESPACE, type XmlElement } from '../xml/tree.js';
import { editSource, replaceElement, xml } from '../xml/write.js';

/** A payload's XSD with all that it needs. */
export interface SchemaBundle {
  readonly namespace: string;
  /** The names of its global elements in that namespace. */
  readonly elements: readonly string[];
  readonly sources: SchemaSources;
}

// The loader takes documents from memory by URL. Nothing is fetched.
const BASE = 'https://uploaded.invalid/';

/**
 * Links uploaded files, of which the first is the payload's own. They have no names, so an import finds the files of its
 * namespace, and an include those of the same namespace or of none. Throws a `ContractError`.
 */
export function bundleSchema(files: readonly Uint8Array[]): SchemaBundle {
  const schemas = files.map((bytes, index) => {
    const url = `${BASE}file-${index + 1}.xsd`;
    const root = parseContractXml(`file-${index + 1}.xsd`, bytes);
    if (!isNamed(root, XSD_NAMESPACE, 'schema')) fail(root, 'This is not an XML Schema.');
    return { url, root, namespace: token(root, 'targetNamespace') ?? '' };
  });

  const relinked = (node: XmlElement, own: string): string => {
    const imports = node.name === 'import';
    const wanted = imports ? [token(node, 'namespace') ?? ''] : [own, ''];
    const targets = schemas
      .slice(1)
      .filter(({ root, namespace }) => root !== node.parent && wanted.includes(namespace));
    const attribute = imports && wanted[0] ? xml` namespace="${wanted[0]}"` : undefined;
    const links = targets.map(({ url }) => xml` schemaLocation="${url}"`);
    const tag = xml`${prefixedName(node)} xmlns${node.prefix && `:${node.prefix}`}="${XSD_NAMESPACE}"${attribute}`;
    return xml`${(imports && links.length === 0 ? [''] : links).map((link) => xml`<${tag}${link}/>`)}`.text;
  };
  const fetched = new Map(
    schemas.map(({ url, root, namespace }) => {
      const edits = xsdChildren(root, 'import', 'include').map((node) =>
        replaceElement(node, relinked(node, namespace)),
      );
      return [url, Buffer.from(editSource(root.document.text, edits))];
    }),
  );

  const [loaded] = new ContractLoader({ fetched }).schemas([`${BASE}file-1.xsd`]);
  const namespace = schemas[0]?.namespace;
  if (!loaded || namespace === undefined) throw new RangeError('A schema needs at least one file.');
  verifySchema('file-1.xsd', loaded.schema);
  const { entry, documents } = loaded.schema;
  const elements = loaded.elements.flatMap(({ name }) => (name.namespace === namespace ? name.name : []));
  return { namespace, elements, sources: { entry, documents } };
}

/** A `ContractError`'s message in the uploader's terms. */
export const withoutBase = (message: string): string => message.replaceAll(BASE, '');
