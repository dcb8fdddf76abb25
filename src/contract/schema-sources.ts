import { childElements, XSD_NAMESPACE, type XmlElement } from '../xml/tree.js';
import {
  addAttributes,
  editSource,
  escapeAttribute,
  replaceElement,
  setAttribute,
  standaloneXml,
  type SourceEdit,
} from '../xml/write.js';
import type { DocumentSet, SchemaDocument } from './document-set.js';
import type { ContractSchema } from './model.js';
import { required, sourceOf, token, xsdChildren } from './nodes.js';
import { repairs } from './repairs.js';
import { schemaText } from './supplied.js';
import type { Declaration } from './symbols.js';

/** Global elements that a binding implies, as markup that declares its own prefixes. */
export interface ImpliedElement {
  readonly namespace: string;
  readonly markup: string;
  readonly uses: readonly string[];
}

/** The group that keeps a global element whose name an implied one has taken. */
export const displacedName = (name: string): string => `${name}.displaced`;

// The paths of real files have no '@'.
const ENTRY = '@entry.xsd';
const ENTRY_NAMESPACE = 'urn:soapstone:schemas';

/**
 * Arranges schemas for libxml2, which reads only the first import of a namespace, needs a location on it, and refuses
 * to both import and include a document. Every import is pointed at one document for its namespace.
 */
export function schemaSources(
  set: DocumentSet,
  duplicates: readonly Declaration[],
  { implied = [], displaced = [] }: { implied?: readonly ImpliedElement[]; displaced?: readonly Declaration[] } = {},
): ContractSchema {
  const pathOf = ({ file, root }: SchemaDocument): string =>
    root === file.root ? file.path : `${file.path}@${set.schemas.findIndex((each) => each.root === root) + 1}.xsd`;
  const namespaces = [...new Set([...set.schemas, ...implied].map(({ namespace }) => namespace))];
  const heads = new Map<string, string>();
  const hubs = new Map<string, SchemaDocument[]>();
  for (const [index, namespace] of namespaces.entries()) {
    const roots = set.schemas.filter((schema) => schema.namespace === namespace && schema.imported);
    const [only] = roots;
    const isAlone = roots.length === 1 && !implied.some((element) => element.namespace === namespace);
    const isIncluded = set.schemas.some((schema) => schema.root === only?.root && schema.included);
    if (only && isAlone && !isIncluded) heads.set(namespace, pathOf(only));
    else {
      heads.set(namespace, `@namespace-${index + 1}.xsd`);
      hubs.set(namespace, roots);
    }
  }
  heads.delete(XSD_NAMESPACE);

  const importsOf = (wanted: Iterable<string>, prefix: string = 'xs:'): string[] =>
    [...new Set(wanted)].flatMap((namespace) => {
      const name = namespace === '' ? '' : ` namespace="${escapeAttribute(namespace)}"`;
      return heads.has(namespace) ? `<${prefix}import${name} schemaLocation="${heads.get(namespace)}"/>` : [];
    });

  const rewrite = (schema: SchemaDocument): string => {
    const { file, root } = schema;
    const edits = childElements(root).flatMap((node) => {
      if (duplicates.some((each) => each.node === node && each.schema === schema)) return replaceElement(node);
      const isDisplaced = displaced.some((each) => each.node === node);
      return [...repairs({ node, schema }), ...(isDisplaced ? intoGroup(node) : [])];
    });
    const firstDeclaration = childElements(root).find(({ name }) => !/^(import|include|annotation)$/.test(name));
    const missing = new Set(schema.references.map(({ namespace }) => namespace));
    missing.delete(schema.namespace);
    for (const node of xsdChildren(root, 'import', 'include')) {
      const namespace = token(node, 'namespace') ?? '';
      if (node.name === 'include') {
        const target = set.links.get(node);
        const fits =
          target && target !== file && (token(target.root, 'targetNamespace') ?? schema.namespace) === schema.namespace;
        edits.push(fits ? setAttribute(node, 'schemaLocation', target.path) : replaceElement(node));
      } else if (
        namespace === schema.namespace ||
        !heads.has(namespace) ||
        node.start > (firstDeclaration?.start ?? Infinity)
      )
        edits.push(replaceElement(node));
      else {
        edits.push(setAttribute(node, 'schemaLocation', heads.get(namespace)));
        missing.delete(namespace);
      }
    }
    // Schemas in one WSDL often use each other without saying so.
    const markup = importsOf(missing, root.prefix && `${root.prefix}:`).join('');
    if (markup) edits.unshift({ start: root.contentStart, end: root.contentStart, markup });
    return root === file.root ? editSource(root.document.text, edits) : standaloneXml(root, { edits });
  };

  const documents = new Map([[ENTRY, schemaText(ENTRY_NAMESPACE, importsOf(namespaces))]]);
  for (const [namespace, roots] of hubs) {
    const elements = implied.filter((element) => element.namespace === namespace);
    const lines = [
      ...importsOf(elements.flatMap(({ uses }) => uses).filter((used) => used !== namespace)),
      ...roots.map((schema) => `<xs:include schemaLocation="${pathOf(schema)}"/>`),
      ...elements.map(({ markup }) => markup),
    ];
    documents.set(heads.get(namespace) ?? '', schemaText(namespace, lines));
  }
  for (const schema of set.schemas) if (!documents.has(pathOf(schema))) documents.set(pathOf(schema), rewrite(schema));
  const origins = set.schemas.map((schema) => {
    const source = sourceOf(schema.root);
    return [pathOf(schema), schema.root === schema.file.root ? { ...source, line: 1 } : source] as const;
  });
  return { entry: ENTRY, documents: Object.fromEntries(documents), origins: new Map(origins) };
}

function intoGroup(element: XmlElement): SourceEdit[] {
  const name = escapeAttribute(displacedName(required(element, 'name')));
  const prefix = element.parent?.prefix ? `${element.parent.prefix}:` : '';
  return [
    { start: element.start, end: element.start, markup: `<${prefix}group name="${name}"><${prefix}sequence>` },
    addAttributes(element, ' form="qualified"'),
    { start: element.end, end: element.end, markup: `</${prefix}sequence></${prefix}group>` },
  ];
}
