import { allowsNamespace } from '../../binding/descriptors.js';
import { substitutesOf } from '../../contract/derivation.js';
import type { Attribute, ComplexType, Element, Group, Particle, SimpleType, Wildcard } from '../../contract/model.js';
import { XML_NAMESPACE, XSD_NAMESPACE, XSI_NAMESPACE, type QName } from '../../xml/tree.js';
import { escapeAttribute, escapeText, namespaceDeclaration } from '../../xml/write.js';
import { Chooser } from './chooser.js';
import { canBeNil, Sizes, variantsOf } from './sizes.js';
import { SampleValues } from './values.js';

/** A schema for which no valid sample was found. */
export class SampleError extends Error {
  override readonly name = 'SampleError';
}

// Optional content is written while there is room. Each level divides its room among its children.
const ROOM = 100;
const MAX_REQUIRED_ELEMENTS = 100_000;
const SAMPLE_NAMESPACE = 'urn:example:sample';

/** Writes schema-valid documents from the model alone, without the codecs. */
export class Sampler {
  private readonly sizes = new Sizes();

  /** `globals` are the candidates for a wildcard that demands a declared element. */
  constructor(private readonly globals: readonly Element[]) {}

  /** Without a seed the sample is a typical one: each optional element once, the first of each choice, no nil. */
  xml(element: Element, seed?: number): string {
    this.sizes.measure(element);
    if (element.abstract || this.sizes.ofElement(element) > MAX_REQUIRED_ELEMENTS) {
      throw new SampleError(`${element.name.name} requires content that is endless, huge or has no concrete type.`);
    }
    return new Sample(this.globals, this.sizes, new Chooser(seed)).document(element);
  }
}

class Sample {
  private readonly prefixes = new Map<string, string>();
  private readonly values: SampleValues;
  private readonly filled = new Set<Particle['term']>();
  private constraints = 0;

  constructor(
    private readonly globals: readonly Element[],
    private readonly sizes: Sizes,
    private readonly chooser: Chooser,
  ) {
    this.values = new SampleValues(chooser);
  }

  document(root: Element): string {
    const markup = this.element(root, ROOM, true);
    const declarations = [...this.prefixes].map(([namespace, prefix]) => namespaceDeclaration(prefix, namespace));
    const afterName = 1 + this.name(root.name).length;
    return markup.slice(0, afterName) + declarations.join('') + markup.slice(afterName);
  }

  private name({ namespace, name }: QName): string {
    if (namespace === '' || namespace === XML_NAMESPACE) return namespace === '' ? name : `xml:${name}`;
    if (!this.prefixes.has(namespace)) this.prefixes.set(namespace, `n${this.prefixes.size + 1}`);
    return `${this.prefixes.get(namespace)}:${name}`;
  }

  private element(element: Element, room: number, isRoot: boolean = false): string {
    const { type: declared, fixed, name } = element;
    const tag = this.name(name);
    const xsi = (attribute: string): string => this.name({ namespace: XSI_NAMESPACE, name: attribute });
    // In many contracts nil is the only way out of a recursive type.
    const hasNoRoom =
      declared.kind === 'complex' && (room < 1 || this.sizes.withContent(element) > MAX_REQUIRED_ELEMENTS);
    if (canBeNil(element) && (hasNoRoom || (!isRoot && this.chooser.rarely(5))))
      return `<${tag} ${xsi('nil')}="true"/>`;
    const text = (type: SimpleType): string => escapeText(fixed ?? this.text(type, name.name));
    if (declared.kind !== 'complex')
      return `<${tag}>${declared.kind === 'any' ? escapeText(fixed ?? name.name) : text(declared)}</${tag}>`;

    const type = this.choose(variantsOf(element), (each) => this.sizes.ofType(each), room) ?? declared;
    const named = type !== declared && type.name ? ` ${xsi('type')}="${this.name(type.name)}"` : '';
    const attributes = type.attributes.map((attribute) => this.attribute(attribute, room)).join('');
    const content = type.text
      ? text(type.text)
      : element.constrained
        ? this.constrainedContent(type)
        : this.content(type, room);
    return `<${tag}${named}${attributes}>${content}</${tag}>`;
  }

  /** The less there is below a key or a reference to one, the less can violate it. */
  private constrainedContent(type: ComplexType): string {
    this.constraints++;
    try {
      return this.content(type, 0);
    } finally {
      this.constraints--;
    }
  }

  private content({ mixed, content }: ComplexType, room: number): string {
    // Some clients, zeep among them, give an empty wildcard the element that follows it.
    for (const { term, max } of content.flatMap(leavesOf).slice(0, -1)) {
      if (term.kind === 'wildcard' && term.process !== 'strict' && max === 1) this.filled.add(term);
    }
    const children = content.map((particle) => this.particle(particle, room / 1.5)).join('');
    return mixed && (children === '' || this.chooser.varies) ? `text${children}` : children;
  }

  private attribute({ name, type, required, fixed }: Attribute, room: number): string {
    const needsTarget = /^xs:(IDREF|ENTITY|NOTATION)$/.test((type.item ?? type).builtIn);
    if (!required && (room < 1 || needsTarget || this.chooser.rarely(3))) return '';
    const text = fixed ?? (name.namespace === XML_NAMESPACE ? XML_ATTRIBUTES.get(name.name) : undefined);
    return ` ${this.name(name)}="${escapeAttribute(text ?? this.text(type, name.name))}"`;
  }

  private text(type: SimpleType, hint: string): string {
    const text =
      this.constraints > 0 && !type.builtIn.endsWith('QName')
        ? this.values.distinctText(type, hint)
        : this.values.text(type, hint);
    if (text === undefined) throw new SampleError(`No value was found that fits the facets of ${hint}.`);
    const hasNames = (each: SimpleType): boolean =>
      each.builtIn === 'xs:QName' || (each.members ?? (each.item ? [each.item] : [])).some(hasNames);
    return hasNames(type)
      ? text.replace(/\{([^}]*)\}/g, (_all, namespace: string) => this.name({ namespace, name: '' }))
      : text;
  }

  private particle({ min, max, term }: Particle, room: number, share: number = room): string {
    const isWanted = term.kind !== 'wildcard' || (this.chooser.varies && term.process !== 'strict');
    const wanted =
      room >= 1 && isWanted && this.sizes.ofTerm(term) <= ROOM ? (this.chooser.pick([1, 1, 0, 2]) ?? 1) : 0;
    const count = Math.min(max, Math.max(min, wanted, Number(!this.chooser.varies && this.filled.has(term))));
    try {
      return Array.from({ length: count }, () => this.term(term, share / count)).join('');
    } catch (error) {
      if (error instanceof SampleError && min === 0) return '';
      throw error;
    }
  }

  private term(term: Particle['term'], room: number): string {
    if (term.kind === 'wildcard') return this.wildcard(term);
    if (term.kind !== 'element') return this.group(term, room);
    return this.element(this.choose(substitutesOf(term), (each) => this.sizes.ofElement(each), room) ?? term, room);
  }

  private group({ kind, particles }: Group, room: number): string {
    if (kind === 'choice') {
      const branch = this.choose(particles, (each) => this.sizes.ofParticle(each), room);
      return branch ? this.particle(branch, room) : '';
    }
    const complex = particles.filter(({ term }) => term.kind !== 'element' || term.type.kind === 'complex').length;
    const ordered = kind === 'all' ? this.chooser.rotate(particles) : particles;
    return ordered.map((particle) => this.particle(particle, room, room / Math.max(1, complex))).join('');
  }

  private wildcard({ namespaces, process }: Wildcard): string {
    if ('only' in namespaces && namespaces.only[0] === XSD_NAMESPACE)
      return `<${this.name({ namespace: XSD_NAMESPACE, name: 'schema' })}/>`;
    if (process !== 'strict') {
      const tag = this.name({
        namespace: 'only' in namespaces ? (namespaces.only[0] ?? '') : SAMPLE_NAMESPACE,
        name: 'sample',
      });
      return `<${tag}>sample</${tag}>`;
    }
    const allowed = this.globals.filter(
      ({ name, abstract }) => !abstract && allowsNamespace(namespaces, name.namespace),
    );
    for (const element of allowed) this.sizes.measure(element);
    // An element with a wildcard of its own could lead back here.
    const hasWildcard = ({ min, term }: Particle): boolean =>
      min > 0 && (term.kind === 'wildcard' || ('particles' in term && term.particles.some(hasWildcard)));
    const closed = allowed.filter(({ type }) => type.kind !== 'complex' || !type.content.some(hasWildcard));
    const element = this.choose(closed, (each) => this.sizes.ofElement(each), 0);
    if (!element) throw new SampleError('A strict wildcard needs an element, but the contract declares none for it.');
    return this.element(element, 0);
  }

  /** Any alternative that ends while there is room, and otherwise the smallest. */
  private choose<T>(alternatives: readonly T[], sizeOf: (alternative: T) => number, room: number): T | undefined {
    const sizes = alternatives.map(sizeOf);
    const limit = Math.min(Math.max(Math.min(...sizes), room >= 1 ? ROOM : 0), Number.MAX_VALUE);
    return this.chooser.pick(alternatives.filter((_each, index) => (sizes[index] ?? Infinity) <= limit));
  }
}

const XML_ATTRIBUTES = new Map([
  ['lang', 'en'],
  ['space', 'default'],
]);

function leavesOf(particle: Particle): Particle[] {
  return particle.term.kind === 'sequence' ? particle.term.particles.flatMap(leavesOf) : [particle];
}
