import type { SchemaSources } from '../xml/schema.js';
import { camelCase, type Scope } from './names.js';
import { Code, literal, Module, template } from './print.js';

/** The module with the WSDL and XSD texts, each of them once. */
export class DocumentsModule {
  private readonly module: Module;
  private readonly constants = new Map<string, string>();
  private readonly exports: string[] = [];

  constructor(
    private readonly scope: Scope,
    runtime: string,
  ) {
    this.module = new Module(runtime);
  }

  /** Exports a service's documents, and returns the name. */
  addService(service: string, contract: SchemaSources, schema: SchemaSources): string {
    const name = this.scope.claim(`${service}Documents`);
    const value = { contract: this.sources(contract), schema: this.sources(schema) };
    this.exports.push(`export const ${name} = ${literal(value, 0, 120)};`);
    return name;
  }

  addSchema(path: string, schema: SchemaSources): string {
    const name = this.scope.claim(`${camelCase(path.replace(/\.xsd$/, ''))}Schema`);
    const type = this.module.type('SchemaSources');
    this.exports.push(`export const ${name}: ${type} = ${literal(this.sources(schema), 0, 120)};`);
    return name;
  }

  print(): string {
    const texts = [...this.constants].map(([text, name]) => `const ${name} = ${template(text)};`);
    return this.module.print([...texts, ...this.exports]);
  }

  private sources({ entry, documents }: SchemaSources): object {
    const references = Object.entries(documents).map(([path, text]): [string, Code] => {
      const name = this.constants.get(text) ?? this.scope.claim(camelCase(path));
      this.constants.set(text, name);
      return [path, new Code(name)];
    });
    return { entry, documents: Object.fromEntries(references) };
  }
}
