import type { ContractDocuments } from '../binding/service.js';
import {
  childElements,
  childrenNamed,
  isNamed,
  WSDL_NAMESPACE,
  XSD_NAMESPACE,
  type QName,
  type XmlElement,
} from '../xml/tree.js';
import { editSource, setAttribute, type SourceEdit } from '../xml/write.js';
import type { ContractFile, Files } from './files.js';
import { fail, qNameIn, required, token, tokens, xsdChildren } from './nodes.js';
import { SUPPLIED_SCHEMAS } from './supplied.js';

/** An `xs:schema` element, in a file of its own or inside a WSDL. */
export interface SchemaDocument {
  readonly file: ContractFile;
  readonly root: XmlElement;
  /** Its target namespace, or that of the including schema when it has none. */
  readonly namespace: string;
  /** The names that it refers to. */
  readonly references: readonly (QName & { readonly by: XmlElement })[];
  /** Whether something other than an `xs:include` brought it in. */
  imported: boolean;
  included: boolean;
}

const REFERENCES = ['type', 'base', 'ref', 'itemType', 'memberTypes', 'substitutionGroup', 'refer'];
const WSDL_2_NAMESPACE = 'http://www.w3.org/ns/wsdl';

/** A document with all that it imports and includes. */
export class DocumentSet {
  readonly definitions: XmlElement[] = [];
  readonly schemas: SchemaDocument[] = [];
  /** What each import and include leads to; `undefined` for a remote document that was not fetched. */
  readonly links = new Map<XmlElement, ContractFile | undefined>();
  private readonly reached = new Set<ContractFile>();

  constructor(
    private readonly files: Files,
    readonly entry: ContractFile,
  ) {
    this.addFile(entry);
    this.supplyMissing();
  }

  /** The documents, with each location replaced by the path of its target. */
  documents(): ContractDocuments {
    const texts = [...this.reached].map(({ path, root }): [string, string] => {
      const edits: SourceEdit[] = [];
      for (const [node, target] of this.links) {
        if (node.document !== root.document) continue;
        edits.push(setAttribute(node, node.namespace === XSD_NAMESPACE ? 'schemaLocation' : 'location', target?.path));
      }
      return [path, editSource(root.document.text, edits)];
    });
    return { entry: this.entry.path, documents: Object.fromEntries(texts) };
  }

  /** Fails at the import that would have declared a namespace, if it was not fetched. */
  requireFetched(namespace: string): void {
    for (const [node, target] of this.links) {
      if (!target && (token(node, 'namespace') ?? '') === namespace) notFetched(node);
    }
  }

  private addFile(file: ContractFile): void {
    const { root } = file;
    if (isNamed(root, XSD_NAMESPACE, 'schema')) return this.addSchema(file, root);
    if (root.namespace === WSDL_2_NAMESPACE) fail(root, 'WSDL 2.0 is not supported, only WSDL 1.1.');
    if (!isNamed(root, WSDL_NAMESPACE, 'definitions')) fail(root, 'This is neither WSDL 1.1 nor XML Schema 1.0.');
    if (this.reached.has(file)) return;
    this.reached.add(file);
    this.definitions.push(root);
    for (const types of childrenNamed(root, WSDL_NAMESPACE, 'types')) {
      for (const child of childElements(types)) {
        if (isNamed(child, XSD_NAMESPACE, 'schema')) this.addSchema(file, child);
        else if (isNamed(child, XSD_NAMESPACE, 'import')) this.addImport(file, child);
        else if (child.name === 'schema') fail(child, `Only schemas in the namespace ${XSD_NAMESPACE} are supported.`);
      }
    }
    for (const node of childrenNamed(root, WSDL_NAMESPACE, 'import')) {
      const location = token(node, 'location');
      if (location) this.addFile(this.follow(file, node, location) ?? notFetched(node));
    }
  }

  private addSchema(file: ContractFile, root: XmlElement, includer?: SchemaDocument): void {
    const namespace = token(root, 'targetNamespace') ?? includer?.namespace ?? '';
    const known = this.schemas.find((schema) => schema.root === root && schema.namespace === namespace);
    const references = known?.references ?? referencesIn(root, root, namespace);
    const schema = known ?? { file, root, namespace, references, imported: false, included: false };
    schema[includer ? 'included' : 'imported'] = true;
    if (known) return;
    this.reached.add(file);
    this.schemas.push(schema);
    for (const node of xsdChildren(root, 'import', 'include', 'redefine', 'override')) {
      if (node.name === 'import') this.addImport(file, node);
      else if (node.name === 'include') this.addInclude(schema, node);
      else fail(node, `xs:${node.name} is not supported.`);
    }
  }

  private addImport(file: ContractFile, node: XmlElement): void {
    const location = token(node, 'schemaLocation');
    if (!location) return;
    try {
      const target = this.follow(file, node, location);
      if (target) this.addFile(target);
    } catch (error) {
      if (this.links.has(node) || !SUPPLIED_SCHEMAS.has(token(node, 'namespace') ?? '')) throw error;
      this.links.set(node, undefined);
    }
  }

  private addInclude(schema: SchemaDocument, node: XmlElement): void {
    const target = this.follow(schema.file, node, required(node, 'schemaLocation')) ?? notFetched(node);
    if (!isNamed(target.root, XSD_NAMESPACE, 'schema')) fail(node, 'The included document is not a schema.');
    const namespace = token(target.root, 'targetNamespace') ?? schema.namespace;
    // Including another namespace is wrong, but other tools take it for an import.
    this.addSchema(target, target.root, namespace === schema.namespace ? schema : undefined);
  }

  private follow(file: ContractFile, node: XmlElement, reference: string): ContractFile | undefined {
    const target = this.files.imported(file, node, reference);
    this.links.set(node, target);
    return target;
  }

  private supplyMissing(): void {
    const parts = this.definitions
      .flatMap((root) => childrenNamed(root, WSDL_NAMESPACE, 'message'))
      .flatMap((message) => childrenNamed(message, WSDL_NAMESPACE, 'part'));
    const used = new Set([
      ...this.schemas.flatMap(({ references }) => references.map(({ namespace }) => namespace)),
      ...parts.flatMap((part) => tokens(part, 'type')?.map((type) => qNameIn(part, type).namespace) ?? []),
    ]);
    const imports = this.schemas.flatMap(({ root }) => xsdChildren(root, 'import'));
    for (const [namespace, { name, text }] of SUPPLIED_SCHEMAS) {
      if (!used.has(namespace) || this.schemas.some((schema) => schema.namespace === namespace)) continue;
      const file = this.files.supplied(name, text);
      this.addFile(file);
      for (const node of imports) if (token(node, 'namespace') === namespace) this.links.set(node, file);
    }
  }
}

/** Reads a reference. In a schema without a namespace of its own, names without one belong to the includer's. */
export function referenceIn(node: XmlElement, lexical: string, root: XmlElement, namespace: string): QName {
  const name = qNameIn(node, lexical);
  return name.namespace === '' && !token(root, 'targetNamespace') ? { namespace, name: name.name } : name;
}

function referencesIn(node: XmlElement, root: XmlElement, namespace: string): SchemaDocument['references'] {
  if (node.namespace !== XSD_NAMESPACE || node.name === 'annotation') return [];
  return [
    ...REFERENCES.flatMap((attribute) => tokens(node, attribute) ?? []).map((lexical) => ({
      ...referenceIn(node, lexical, root, namespace),
      by: node,
    })),
    ...childElements(node).flatMap((child) => referencesIn(child, root, namespace)),
  ];
}

function notFetched(node: XmlElement): never {
  const location = token(node, 'schemaLocation') ?? token(node, 'location');
  fail(node, `${location} is remote. Save a copy and point to it, or ask for it to be fetched (--fetch).`);
}
