import { posix } from 'node:path';
import { XmlError } from './errors.js';
import { NO_LIMITS, parseXml } from './parse.js';
import { PLAIN_VALUES, type ValueTest } from './plain-values.js';
import type { SchemaSources } from './schema.js';
import {
  attributeOf,
  childElements,
  expandedName,
  isNamed,
  resolveQName,
  XML_NAMESPACE,
  XSD_NAMESPACE,
  type QName,
  type XmlElement,
} from './tree.js';

// Types are read by recursion, which a long chain of them would take past the end of the stack.
const MAX_DEPTH = 100;

/** A type that is text or one flat sequence, with unqualified attributes. */
export interface Rule {
  readonly attributes: ReadonlyMap<string, { readonly test: ValueTest; readonly required: boolean }>;
  readonly requiredAttributes: number;
  readonly content: ValueTest | readonly Child[];
}

interface Child extends QName {
  readonly min: number;
  readonly max: number;
  readonly rule: Rule | undefined;
}

/**
 * The rules of a valid schema's global elements, by expanded name. Everything is read from a list of what is allowed:
 * a declaration with any other attribute or child has no rule, and neither has a type where it recurs.
 */
export function plainRules(sources: SchemaSources): Map<string, Rule> {
  const globals = new Map<string, XmlElement>();
  for (const schema of readableSchemasOf(sources)) {
    for (const node of partsOf(schema)) {
      const name = { namespace: targetOf(schema), name: attributeOf(node, 'name') ?? '' };
      // A reference to it would be trimmed here, but not by libxml2.
      if (/\s/.test(name.name)) return new Map();
      globals.set(`${node.name} ${expandedName(name)}`, node);
    }
  }
  const reader = new RuleReader(globals);
  const rules = new Map<string, Rule>();
  for (const [key, node] of globals) {
    const rule = node.name === 'element' && reader.element(node);
    if (rule) rules.set(key.slice('element '.length), rule);
  }
  return rules;
}

// libxml2 also takes a schema with a DOCTYPE, which our parser does not.
function readableSchemasOf(sources: SchemaSources): XmlElement[] {
  try {
    return schemasOf(sources);
  } catch (error) {
    if (error instanceof XmlError) return [];
    throw error;
  }
}

/** The documents that libxml2 reads, or none where that is in doubt: it skips a second import of a namespace. */
function schemasOf({ entry, documents }: SchemaSources): XmlElement[] {
  const schemas = new Map([[entry, parseXml(documents[entry] ?? '', NO_LIMITS).root]]);
  const imported = new Map([...schemas].map(([path, schema]) => [targetOf(schema), path]));
  for (const [path, schema] of schemas) {
    for (const node of partsOf(schema)) {
      const location = attributeOf(node, 'schemaLocation');
      if (location === undefined) continue;
      const next = posix.join(posix.dirname(path), location);
      if (node.name === 'redefine' || !/^[\w.@][\w./@-]*$/.test(location) || !Object.hasOwn(documents, next)) return [];
      if (/^(?:\.\.)?\//.test(next) || hasBase(node) || hasBase(schema)) return [];
      const other = schemas.get(next) ?? parseXml(documents[next] ?? '', NO_LIMITS).root;
      const namespace = node.name === 'import' ? (attributeOf(node, 'namespace') ?? '') : targetOf(schema);
      if (targetOf(other) !== namespace) return [];
      if (node.name === 'import' && (imported.get(namespace) ?? next) !== next) return [];
      if (node.name === 'import') imported.set(namespace, next);
      schemas.set(next, other);
    }
  }
  return [...schemas.values()];
}

class RuleReader {
  private readonly types = new Map<XmlElement, Rule | undefined>();
  private depth = 0;

  constructor(private readonly globals: ReadonlyMap<string, XmlElement>) {}

  element(node: XmlElement): Rule | undefined {
    return hasOnly(node, 'name', 'type', 'minOccurs', 'maxOccurs', 'nillable') ? this.typeOf(node) : undefined;
  }

  private typeOf(declaration: XmlElement): Rule | undefined {
    const [inline, constraint] = partsOf(declaration);
    if (constraint) return undefined;
    return inline ? this.type(inline) : this.namedType(declaration, 'type');
  }

  private namedType(node: XmlElement, attribute: string): Rule | undefined {
    const name = referenceOf(node, attribute);
    if (name?.namespace === XSD_NAMESPACE) return ruleOf(PLAIN_VALUES.get(name.name));
    const definition = this.global('complexType', name) ?? this.global('simpleType', name);
    return definition && this.type(definition);
  }

  private type(node: XmlElement): Rule | undefined {
    if (!this.types.has(node) && this.depth < MAX_DEPTH) {
      this.types.set(node, undefined);
      this.depth++;
      if (node.name === 'simpleType') this.types.set(node, ruleOf(restrictedString(node)));
      if (node.name === 'complexType' && hasOnly(node, 'name')) this.types.set(node, this.complexType(node));
      this.depth--;
    }
    return this.types.get(node);
  }

  private complexType(node: XmlElement): Rule | undefined {
    const [first, ...rest] = partsOf(node);
    if (first?.name === 'sequence') return this.withAttributes(this.sequence(first), rest);
    if (first?.name !== 'simpleContent') return this.withAttributes([], partsOf(node));
    const [extension] = partsOf(first);
    if (extension?.name !== 'extension') return undefined;
    const base = this.namedType(extension, 'base');
    return base?.attributes.size === 0 ? this.withAttributes(base.content, partsOf(extension)) : undefined;
  }

  private sequence(node: XmlElement): Child[] | undefined {
    if (!hasOnly(node)) return undefined;
    const children: Child[] = [];
    for (const particle of partsOf(node)) {
      const reference = referenceOf(particle, 'ref');
      const declaration = reference ? this.global('element', reference) : particle;
      if (particle.name !== 'element' || !declaration || attributeOf(particle, 'form') !== undefined) return undefined;
      const { root } = particle.document;
      const { namespace, name } = reference ?? {
        namespace: attributeOf(root, 'elementFormDefault') === 'qualified' ? targetOf(root) : '',
        name: attributeOf(particle, 'name') ?? '',
      };
      const [min, max] = [occurrences(particle, 'minOccurs'), occurrences(particle, 'maxOccurs')];
      if (!(min <= max && max > 0) || children.some((child) => child.name === name)) return undefined;
      children.push({ namespace, name, min, max, rule: this.element(declaration) });
    }
    return children;
  }

  private withAttributes(content: Rule['content'] | undefined, nodes: readonly XmlElement[]): Rule | undefined {
    const attributes = new Map<string, { test: ValueTest; required: boolean }>();
    for (const node of nodes) {
      if (node.name !== 'attribute' || !hasOnly(node, 'name', 'type', 'use')) return undefined;
      if ((attributeOf(node.document.root, 'attributeFormDefault') ?? 'unqualified') !== 'unqualified')
        return undefined;
      const [test, use] = [this.typeOf(node)?.content, attributeOf(node, 'use') ?? 'optional'];
      if (typeof test !== 'function' || (use !== 'optional' && use !== 'required')) return undefined;
      attributes.set(attributeOf(node, 'name') ?? '', { test, required: use === 'required' });
    }
    return ruleOf(content, attributes);
  }

  private global(kind: string, name: QName | undefined): XmlElement | undefined {
    return name && this.globals.get(`${kind} ${expandedName(name)}`);
  }
}

function ruleOf(content: Rule['content'] | undefined, attributes: Rule['attributes'] = new Map()): Rule | undefined {
  const requiredAttributes = [...attributes.values()].filter(({ required }) => required).length;
  return content && { attributes, requiredAttributes, content };
}

function restrictedString(simpleType: XmlElement): ValueTest | undefined {
  const [restriction] = partsOf(simpleType);
  const base = restriction?.name === 'restriction' && referenceOf(restriction, 'base');
  if (!restriction || !base || !isNamed(base, XSD_NAMESPACE, 'string')) return undefined;
  const values = new Set<string>();
  let [min, max] = [0, Infinity];
  for (const facet of partsOf(restriction)) {
    const value = attributeOf(facet, 'value') ?? '';
    if (facet.name === 'enumeration') values.add(value);
    else if (facet.name === 'minLength') min = Math.max(min, Number(value));
    else if (facet.name === 'maxLength') max = Math.min(max, Number(value));
    else return undefined;
  }
  return stringTest(values, min, max);
}

// A plain document has no surrogates, so a string's length is its number of characters.
function stringTest(values: ReadonlySet<string>, min: number, max: number): ValueTest {
  return (text) => text.length >= min && text.length <= max && (values.size === 0 || values.has(text));
}

const partsOf = (node: XmlElement): XmlElement[] => childElements(node).filter(({ name }) => name !== 'annotation');
const hasBase = (node: XmlElement): boolean => attributeOf(node, 'base', XML_NAMESPACE) !== undefined;
const targetOf = (schema: XmlElement): string => attributeOf(schema, 'targetNamespace') ?? '';

function hasOnly({ attributes }: XmlElement, ...names: string[]): boolean {
  return attributes.every(({ namespace, name }) => namespace !== '' || names.includes(name));
}

function referenceOf(node: XmlElement, attribute: string): QName | undefined {
  const value = attributeOf(node, attribute);
  return value === undefined ? undefined : resolveQName(node, value);
}

function occurrences(particle: XmlElement, attribute: string): number {
  const value = attributeOf(particle, attribute) ?? '1';
  return value === 'unbounded' ? Infinity : Number(value);
}
