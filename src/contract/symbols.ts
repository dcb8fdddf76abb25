import { expandedName, isNamed, XSD_NAMESPACE, type QName, type XmlElement } from '../xml/tree.js';
import { referenceIn, type DocumentSet, type SchemaDocument } from './document-set.js';
import { fail, required, token, tokens, xsdChildren } from './nodes.js';

/** A node of a schema. The same node of a chameleon schema means something else in each namespace. */
export interface Declaration {
  readonly node: XmlElement;
  readonly schema: SchemaDocument;
}

export type SymbolSpace = 'element' | 'type' | 'attribute' | 'group' | 'attributeGroup';

const GLOBALS = ['element', 'simpleType', 'complexType', 'attribute', 'group', 'attributeGroup'];

/** The global declarations of a document set. Of two with the same name, the first counts. */
export class Symbols {
  readonly duplicates: Declaration[] = [];
  private readonly declarations = new Map<string, Declaration>();

  constructor(private readonly set: DocumentSet) {
    for (const schema of set.schemas) {
      for (const node of xsdChildren(schema.root, ...GLOBALS)) {
        const space = node.name.endsWith('Type') ? 'type' : node.name;
        const key = `${space} ${expandedName({ namespace: schema.namespace, name: required(node, 'name') })}`;
        if (this.declarations.has(key)) this.duplicates.push({ node, schema });
        else this.declarations.set(key, { node, schema });
      }
    }
  }

  all(space: SymbolSpace): Declaration[] {
    return [...this.declarations].filter(([key]) => key.startsWith(`${space} `)).map(([, declaration]) => declaration);
  }

  find(space: SymbolSpace, name: QName): Declaration | undefined {
    return this.declarations.get(`${space} ${expandedName(name)}`);
  }

  get(space: SymbolSpace, name: QName, usedBy: XmlElement): Declaration {
    const declaration = this.find(space, name);
    if (declaration) return declaration;
    this.set.requireFetched(name.namespace);
    return fail(usedBy, `The ${space} ${expandedName(name)} is not declared.`);
  }
}

export function referenceOf({ node, schema }: Declaration, lexical: string): QName {
  return referenceIn(node, lexical, schema.root, schema.namespace);
}

export function globalName({ node, schema }: Declaration): QName | undefined {
  return node.parent === schema.root ? { namespace: schema.namespace, name: required(node, 'name') } : undefined;
}

/** The name of an element or attribute, which has a namespace when it is global or its form is qualified. */
export function localName(declaration: Declaration): QName {
  const { node, schema } = declaration;
  const qualified = (token(node, 'form') ?? token(schema.root, `${node.name}FormDefault`)) === 'qualified';
  return globalName(declaration) ?? { namespace: qualified ? schema.namespace : '', name: required(node, 'name') };
}

export function blockOf({ node, schema }: Declaration): string[] {
  const block = tokens(node, 'block') ?? tokens(schema.root, 'blockDefault') ?? [];
  return block.includes('#all') ? ['extension', 'restriction', 'substitution'] : block;
}

/** `<xs:element ref="xs:schema"/>`, with which .NET describes a DataSet. */
export function isSchemaReference(declaration: Declaration): boolean {
  const ref = declaration.node.name === 'element' ? token(declaration.node, 'ref') : undefined;
  return ref !== undefined && isNamed(referenceOf(declaration, ref), XSD_NAMESPACE, 'schema');
}
