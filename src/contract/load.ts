import { findElements, isNamed } from '../xml/tree.js';
import { DocumentSet, type SchemaDocument } from './document-set.js';
import { describeAt } from './errors.js';
import { Files } from './files.js';
import type { Components, Contract, SchemaFile } from './model.js';
import { fail, sourceOf, xsdChild } from './nodes.js';
import { repairWarnings } from './repairs.js';
import { SchemaReader, type ComponentCache } from './schema-reader.js';
import { schemaSources } from './schema-sources.js';
import { readServices } from './services.js';
import { SOAP_ENCODING_NAMESPACE } from './supplied.js';
import { Symbols } from './symbols.js';

interface LoadOptions {
  /** Remote documents by URL, from `fetchDocuments`. Loading itself never uses the network. */
  readonly fetched?: ReadonlyMap<string, Uint8Array>;
}

/** Reads a WSDL 1.1 document with all that it imports. Throws a `ContractError`, which names the file and the line. */
export function loadContract(wsdlPath: string, options?: LoadOptions): Contract {
  return new ContractLoader(options).contract(wsdlPath);
}

/** Loads documents that belong together. A file that several of them use yields the same components for each. */
export class ContractLoader {
  private readonly files: Files;
  private readonly sets: DocumentSet[] = [];
  private readonly cache: ComponentCache = new Map();

  constructor({ fetched }: LoadOptions = {}) {
    this.files = new Files(fetched);
  }

  contract(wsdlPath: string): Contract {
    const { set, reader } = this.open(wsdlPath);
    if (set.entry.root.name === 'schema') fail(set.entry.root, 'This is a schema, where a WSDL is expected.');
    const { services, warnings } = readServices(set, reader);
    return {
      ...componentsOf(set, reader),
      file: sourceOf(set.entry.root).file,
      services,
      documents: set.documents(),
      warnings: [...new Set([...warnings, ...set.schemas.flatMap(schemaWarnings)])],
    };
  }

  /** Loads XSD files, except those that are only part of another one or of a contract loaded before. */
  schemas(xsdPaths: readonly string[]): SchemaFile[] {
    const opened = xsdPaths.map((path) => this.open(path));
    const fragments = new Set(
      this.sets.flatMap(({ schemas }) => schemas.filter(({ imported }) => !imported).map(({ file }) => file)),
    );
    const includes = (outer: DocumentSet, { entry }: DocumentSet): boolean =>
      outer.schemas.some(({ file }) => file === entry);
    // Of files that include each other, the first stands for all.
    const isWhole = (set: DocumentSet, index: number): boolean =>
      !fragments.has(set.entry) ||
      this.sets.every(
        (other) =>
          other === set ||
          !includes(other, set) ||
          (includes(set, other) && opened.findIndex((each) => each.set === other) > index),
      );
    return opened
      .filter(({ set }, index) => isWhole(set, index))
      .map(({ set, reader }) => ({
        ...componentsOf(set, reader),
        path: set.entry.path,
        hasElements: set.schemas.some(
          ({ root, namespace }) => namespace === set.schemas[0]?.namespace && xsdChild(root, 'element'),
        ),
        schema: schemaSources(set, reader.symbols.duplicates),
      }));
  }

  private open(path: string): { set: DocumentSet; reader: SchemaReader } {
    const set = new DocumentSet(this.files, this.files.entry(path));
    this.sets.push(set);
    return { set, reader: new SchemaReader(new Symbols(set), this.cache) };
  }
}

function schemaWarnings(schema: SchemaDocument): string[] {
  const arrays = schema.references.filter((name) => isNamed(name, SOAP_ENCODING_NAMESPACE, 'Array'));
  const message = 'SOAP encoding is not supported: this array has only the elements that it declares.';
  return [...arrays.map(({ by }) => describeAt(sourceOf(by), message)), ...repairWarnings(schema)];
}

function componentsOf(set: DocumentSet, reader: SchemaReader): Components {
  const prefixes = new Map<string, string[]>();
  for (const root of [...set.definitions, ...set.schemas.map((schema) => schema.root)]) {
    for (const { declarations } of findElements(root, (node) => node.declarations.size > 0)) {
      for (const [prefix, namespace] of declarations) {
        const known = prefixes.get(namespace) ?? [];
        if (prefix !== '' && !known.includes(prefix)) prefixes.set(namespace, [...known, prefix]);
      }
    }
  }
  return { ...reader.components(), prefixes };
}
