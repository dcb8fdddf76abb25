import { attributeOf, isNamed, XSD_NAMESPACE, type QName, type XmlElement } from '../xml/tree.js';
import { readComplexType } from './complex-types.js';
import type { ComplexType, Components, Element, SimpleType, Type } from './model.js';
import { documentationOf, fail, flag, token, tokens, xsdChild, xsdChildren } from './nodes.js';
import { ANY_SIMPLE_TYPE, restrict, XSD_TYPES } from './simple-types.js';
import { SWA_REF_NAMESPACE } from './supplied.js';
import {
  blockOf,
  globalName,
  localName,
  referenceOf,
  type Declaration,
  type Symbols,
  type SymbolSpace,
} from './symbols.js';

/** What each node became, by namespace. Contracts that share files share this, and so their components. */
export type ComponentCache = Map<XmlElement, Map<string, unknown>>;

const ANY_TYPE: Type = { kind: 'any' };
const IN_PROGRESS = Symbol('in progress');

/** Turns schema declarations into model components. */
export class SchemaReader {
  // Elements get their types later, which is what lets a type contain itself.
  private readonly untyped: (() => void)[] = [];

  constructor(
    readonly symbols: Symbols,
    private readonly cache: ComponentCache,
  ) {}

  components(): Omit<Components, 'prefixes'> {
    const types = this.symbols.all('type').map((declaration) => this.definedType(declaration));
    const elements = this.symbols.all('element').map((declaration) => this.element(declaration));
    for (const resolveType of this.untyped) resolveType();
    return { types, elements };
  }

  once<T>({ node, schema }: Declaration, build: () => T): T {
    const results = this.cache.get(node) ?? new Map<string, unknown>();
    this.cache.set(node, results);
    if (results.get(schema.namespace) === IN_PROGRESS) fail(node, `'${token(node, 'name')}' is defined by itself.`);
    if (!results.has(schema.namespace)) results.set(schema.namespace, IN_PROGRESS).set(schema.namespace, build());
    return results.get(schema.namespace) as T;
  }

  /** The global declaration that a node's `ref` names, or else the node itself. */
  dereference(space: SymbolSpace, declaration: Declaration): Declaration {
    const ref = token(declaration.node, 'ref');
    return ref === undefined ? declaration : this.symbols.get(space, referenceOf(declaration, ref), declaration.node);
  }

  type(name: QName, usedBy: XmlElement): Type {
    if (isNamed(name, XSD_NAMESPACE, 'anyType')) return ANY_TYPE;
    const builtIn = name.namespace === XSD_NAMESPACE ? XSD_TYPES.get(name.name) : undefined;
    return builtIn ?? this.definedType(this.symbols.get('type', name, usedBy));
  }

  element(declaration: Declaration): Element {
    return this.once(declaration, () => {
      const { node } = declaration;
      const element = {
        kind: 'element' as const,
        name: localName(declaration),
        type: ANY_TYPE,
        nillable: flag(node, 'nillable'),
        abstract: flag(node, 'abstract'),
        block: blockOf(declaration),
        default: attributeOf(node, 'default'),
        fixed: attributeOf(node, 'fixed'),
        substitutes: [],
        constrained: xsdChild(node, 'key', 'keyref', 'unique') !== undefined,
        documentation: documentationOf(node),
      };
      const head = this.headOf(declaration);
      if (head) this.element(head).substitutes.push(element);
      this.untyped.push(() => Object.assign(element, { type: this.elementType(declaration) }));
      return element;
    });
  }

  /** The simple type that an attribute of a node names, or that the node holds. */
  simpleTypeOf({ node, schema }: Declaration, attribute: string | undefined): SimpleType | undefined {
    const lexical = attribute && token(node, attribute);
    if (lexical) return this.namedSimpleType({ node, schema }, lexical);
    const inline = xsdChild(node, 'simpleType');
    return inline && this.simpleType({ node: inline, schema });
  }

  private headOf(declaration: Declaration): Declaration | undefined {
    const head = token(declaration.node, 'substitutionGroup');
    return head ? this.symbols.get('element', referenceOf(declaration, head), declaration.node) : undefined;
  }

  private elementType(declaration: Declaration): Type {
    const { node, schema } = declaration;
    const alternative = xsdChild(node, 'alternative');
    if (alternative) fail(alternative, 'xs:alternative belongs to XSD 1.1, which is not supported.');
    const lexical = token(node, 'type');
    if (lexical) return this.type(referenceOf(declaration, lexical), node);
    const inline = xsdChild(node, 'simpleType', 'complexType');
    if (inline) return this.definedType({ node: inline, schema });
    const head = this.headOf(declaration);
    return head ? this.elementType(head) : ANY_TYPE;
  }

  private definedType(declaration: Declaration): SimpleType | ComplexType {
    if (declaration.node.name === 'simpleType') return this.simpleType(declaration);
    return this.once(declaration, () => readComplexType(this, declaration));
  }

  private namedSimpleType(declaration: Declaration, lexical: string): SimpleType {
    const type = this.type(referenceOf(declaration, lexical), declaration.node);
    return type.kind === 'simple' ? type : fail(declaration.node, `'${lexical}' is not a simple type.`);
  }

  private simpleType(declaration: Declaration): SimpleType {
    return this.once(declaration, () => {
      const { node, schema } = declaration;
      const name = globalName(declaration);
      const body = xsdChild(node, 'restriction', 'list', 'union') ?? fail(node, 'The simple type has no definition.');
      const type = { ...this.variety({ node: body, schema }), name, documentation: documentationOf(node) };
      return name && isNamed(name, SWA_REF_NAMESPACE, 'swaRef') ? { ...type, builtIn: 'wsi:swaRef' } : type;
    });
  }

  private variety(declaration: Declaration): SimpleType {
    const { node, schema } = declaration;
    if (node.name === 'union') {
      const members = [
        ...(tokens(node, 'memberTypes') ?? []).map((lexical) => this.namedSimpleType(declaration, lexical)),
        ...xsdChildren(node, 'simpleType').map((child) => this.simpleType({ node: child, schema })),
      ];
      return { ...ANY_SIMPLE_TYPE, members };
    }
    const attribute = node.name === 'list' ? 'itemType' : 'base';
    const type = this.simpleTypeOf(declaration, attribute) ?? fail(node, `xs:${node.name} needs '${attribute}'.`);
    return node.name === 'list' ? { ...ANY_SIMPLE_TYPE, item: type } : restrict(type, node);
  }
}
