import { attributeOf, expandedName, type XmlElement } from '../xml/tree.js';
import type { Attribute, ComplexType, Group, Particle, SimpleType, Type, Wildcard } from './model.js';
import { documentationOf, fail, flag, required, token, xsdChild, xsdChildren } from './nodes.js';
import type { SchemaReader } from './schema-reader.js';
import { ANY_SIMPLE_TYPE, FACETS, restrict } from './simple-types.js';
import { blockOf, globalName, isSchemaReference, localName, referenceOf, type Declaration } from './symbols.js';
import { intersect, readWildcard, SCHEMA_WILDCARD, unite } from './wildcards.js';

const GROUPS = ['sequence', 'choice', 'all', 'group'];
const LAX_WILDCARD: Wildcard = { kind: 'wildcard', namespaces: { not: [] }, process: 'lax' };

/** `xs:anyType`, as far as an extension inherits from it. */
const UR_TYPE: ComplexType = {
  kind: 'complex',
  abstract: false,
  block: [],
  derived: [],
  attributes: [],
  anyAttribute: LAX_WILDCARD,
  mixed: true,
  content: [{ min: 0, max: Infinity, term: LAX_WILDCARD }],
};

export function readComplexType(reader: SchemaReader, declaration: Declaration): ComplexType {
  const { node, schema } = declaration;
  const wrapper = xsdChild(node, 'simpleContent', 'complexContent');
  const body = wrapper ? (xsdChild(wrapper, 'extension', 'restriction') ?? fail(wrapper, 'There is no base.')) : node;
  const assertion = xsdChild(body, 'assert', 'openContent');
  if (assertion) fail(assertion, `xs:${assertion.name} belongs to XSD 1.1, which is not supported.`);

  const own = { node: body, schema };
  const named = wrapper && reader.type(referenceOf(own, required(body, 'base')), body);
  const base = named?.kind === 'complex' ? named : undefined;
  const extended = body.name !== 'extension' ? undefined : named?.kind === 'any' ? UR_TYPE : base;
  const content = xsdChildren(body, ...GROUPS).flatMap((child) => readParticle(reader, { node: child, schema }));
  const isSimple = wrapper?.name === 'simpleContent' || (extended?.text !== undefined && content.length === 0);
  const mixed = wrapper && token(wrapper, 'mixed') !== undefined ? flag(wrapper, 'mixed') : flag(node, 'mixed');

  const { uses, wildcard } = readAttributes(reader, own);
  const attributes = new Map(base?.attributes.map((attribute) => [expandedName(attribute.name), attribute]));
  for (const { attribute, prohibited } of uses) {
    if (!prohibited) attributes.set(expandedName(attribute.name), attribute);
    else if (!extended) attributes.delete(expandedName(attribute.name));
  }
  const inherited = extended?.anyAttribute;
  const type: ComplexType = {
    kind: 'complex',
    name: globalName(declaration),
    documentation: documentationOf(node),
    base,
    derivation: base && (extended ? 'extension' : 'restriction'),
    abstract: flag(node, 'abstract'),
    block: blockOf(declaration),
    derived: [],
    attributes: [...attributes.values()],
    anyAttribute: wildcard && inherited ? unite(wildcard, inherited) : (wildcard ?? inherited),
    text: isSimple ? readText(reader, own, named) : undefined,
    mixed: !isSimple && (mixed || extended?.mixed === true),
    content: isSimple ? [] : [...(extended?.content ?? []), ...content],
  };
  if (type.name) base?.derived.push(type);
  return type;
}

function readText(reader: SchemaReader, declaration: Declaration, base: Type | undefined): SimpleType {
  const inherited = base?.kind === 'complex' ? base.text : base?.kind === 'simple' ? base : undefined;
  const text = reader.simpleTypeOf(declaration, undefined) ?? inherited ?? ANY_SIMPLE_TYPE;
  const hasFacets = xsdChildren(declaration.node, ...FACETS).length > 0;
  return hasFacets ? restrict(text, declaration.node) : text;
}

function readParticle(reader: SchemaReader, declaration: Declaration): Particle[] {
  const { node } = declaration;
  const [min, max] = [occurs(node, 'minOccurs'), occurs(node, 'maxOccurs')];
  if (min > max && max > 0) fail(node, 'minOccurs is greater than maxOccurs.');
  if (max === 0) return [];
  return [{ min, max, term: readTerm(reader, declaration), documentation: documentationOf(node) }];
}

function occurs(node: XmlElement, name: string): number {
  const value = token(node, name) ?? '1';
  if (value === 'unbounded' && name === 'maxOccurs') return Infinity;
  return /^\+?\d+$/.test(value) ? Number(value) : fail(node, `'${value}' is not a valid ${name}.`);
}

function readTerm(reader: SchemaReader, declaration: Declaration): Particle['term'] {
  const { node, schema } = declaration;
  if (node.name === 'any') return readWildcard(declaration);
  if (isSchemaReference(declaration)) return SCHEMA_WILDCARD;
  if (node.name === 'element') return reader.element(reader.dereference('element', declaration));
  if (node.name === 'group') {
    const group = reader.dereference('group', declaration);
    const model = xsdChild(group.node, 'sequence', 'choice', 'all') ?? fail(group.node, 'The group is empty.');
    const name = required(group.node, 'name');
    return reader.once(group, () => ({ ...readTerm(reader, { node: model, schema: group.schema }), name }) as Group);
  }
  const children = xsdChildren(node, 'element', 'any', ...GROUPS);
  const particles = children.flatMap((child) => readParticle(reader, { node: child, schema }));
  return { kind: node.name as Group['kind'], particles };
}

interface AttributeUses {
  readonly uses: readonly { attribute: Attribute; prohibited: boolean }[];
  readonly wildcard: Wildcard | undefined;
}

function readAttributes(reader: SchemaReader, { node, schema }: Declaration): AttributeUses {
  const anyAttribute = xsdChild(node, 'anyAttribute');
  let wildcard = anyAttribute && readWildcard({ node: anyAttribute, schema });
  const uses = xsdChildren(node, 'attribute', 'attributeGroup').flatMap((child) => {
    if (child.name === 'attribute') {
      const attribute = readAttribute(reader, { node: child, schema });
      return { attribute, prohibited: token(child, 'use') === 'prohibited' };
    }
    const declaration = reader.dereference('attributeGroup', { node: child, schema });
    const group = reader.once(declaration, () => readAttributes(reader, declaration));
    wildcard = wildcard && group.wildcard ? intersect(wildcard, group.wildcard) : (wildcard ?? group.wildcard);
    return group.uses;
  });
  return { uses, wildcard };
}

function readAttribute(reader: SchemaReader, use: Declaration): Attribute {
  const declaration = reader.dereference('attribute', use);
  const either = (name: string): string | undefined =>
    attributeOf(use.node, name) ?? attributeOf(declaration.node, name);
  return {
    name: localName(declaration),
    type: reader.simpleTypeOf(declaration, 'type') ?? ANY_SIMPLE_TYPE,
    required: token(use.node, 'use') === 'required',
    default: either('default'),
    fixed: either('fixed'),
    documentation: documentationOf(use.node) ?? documentationOf(declaration.node),
  };
}
