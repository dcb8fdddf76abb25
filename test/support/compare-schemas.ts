import { substitutesOf, subtypesOf } from '../../src/contract/derivation.js';
import { BOUNDS, SIZES } from '../../src/contract/model.js';
import type { ComplexType, Element, Particle, SimpleType, Type, Wildcard } from '../../src/contract/model.js';

const show = (value: unknown) =>
  value === undefined || value === '' ? 'none' : typeof value === 'string' ? `'${value}'` : String(value);
const bounds = ({ min, max }: Particle) => `${min}..${max === Infinity ? 'n' : max}`;
const label = ({ term }: Particle) =>
  term.kind === 'element' ? term.name.name : term.kind === 'wildcard' ? '(any)' : `(${term.kind})`;

function describeWildcard(wildcard: Wildcard | undefined) {
  if (!wildcard) return undefined;
  const { namespaces, process } = wildcard;
  const [kind, names] = 'only' in namespaces ? ['only', namespaces.only] : ['any but', namespaces.not];
  return `${process}, ${
    names.length === 0
      ? 'any namespace'
      : `${kind} ${names
          .map((name) => name || '##local')
          .sort()
          .join(' ')}`
  }`;
}

/** Without the groups that make no difference to a message. */
function flatten(particles: readonly Particle[], parent: string): Particle[] {
  return particles.flatMap((particle) => {
    const { term, min, max } = particle;
    if (term.kind === 'element' || term.kind === 'wildcard') return particle;
    const inner = flatten(term.particles, term.kind);
    if (inner.length === 1) return flatten([{ ...inner[0], min: min * inner[0].min, max: max * inner[0].max }], parent);
    if (inner.length === 0 || (term.kind === parent && min === 1 && max === 1)) return inner;
    return { ...particle, term: { ...term, particles: inner } };
  });
}

/** Collects the differences between our schema components and published ones. */
export class Comparison {
  readonly differences: string[] = [];
  private readonly compared = new Map<Type, Set<Type>>();

  report(path: string, difference: string) {
    if (!this.differences.includes(`${path}: ${difference}`)) this.differences.push(`${path}: ${difference}`);
  }

  same(path: string, what: string, ours: unknown, published: unknown) {
    if (ours !== published) this.report(path, `${what} is ${show(ours)}, published ${show(published)}`);
    return ours === published;
  }

  /** Matches items by name, and reports those that only one side has. */
  pair<T>(
    path: string,
    what: string | ((item: T) => string),
    ours: readonly T[],
    published: readonly T[],
    nameOf: (item: T) => string,
  ) {
    const unmatched = [...published];
    const added: T[] = [];
    const pairs = ours.flatMap((item): [T, T][] => {
      const index = unmatched.findIndex((other) => nameOf(other) === nameOf(item));
      if (index < 0) added.push(item);
      return index < 0 ? [] : [[item, unmatched.splice(index, 1)[0]]];
    });
    const kindOf = (item: T) => (typeof what === 'string' ? what : what(item));
    for (const [verb, items] of [
      ['lacks', unmatched],
      ['adds', added],
    ] as const) {
      for (const kind of new Set(items.map(kindOf))) {
        const names = items.filter((item) => kindOf(item) === kind).map(nameOf);
        this.report(path, `ours ${verb} ${kind} ${names.join(', ')}`);
      }
    }
    return pairs;
  }

  elements(path: string, ours: Element, published: Element) {
    this.same(path, 'namespace', ours.name.namespace, published.name.namespace);
    for (const key of ['nillable', 'abstract', 'default', 'fixed'] as const)
      this.same(path, key, ours[key], published[key]);
    this.types(path, ours.type, published.type);
  }

  private types(path: string, ours: Type, published: Type) {
    if (!this.same(path, 'kind of type', ours.kind, published.kind)) return;
    if (ours.kind === 'simple') this.simpleTypes(path, ours, published as SimpleType);
    if (ours.kind !== 'complex' || this.compared.get(ours)?.has(published)) return;
    this.compared.set(ours, (this.compared.get(ours) ?? new Set<Type>()).add(published));
    this.complexTypes(path, ours, published as ComplexType);
  }

  private simpleTypes(path: string, ours: SimpleType, published: SimpleType) {
    const variety = ({ item, members, builtIn }: SimpleType) =>
      item ? 'list' : members ? `union of ${members.length}` : builtIn;
    if (this.same(path, 'type', variety(ours), variety(published))) {
      if (ours.item && published.item) this.simpleTypes(`${path}/(item)`, ours.item, published.item);
      ours.members?.forEach((member, index) =>
        this.simpleTypes(`${path}/(member ${index + 1})`, member, published.members![index]),
      );
    }
    const [a, b] = [ours.facets, published.facets];
    for (const facet of [...BOUNDS, ...SIZES, 'whiteSpace'] as const) this.same(path, facet, a[facet], b[facet]);
    this.same(path, 'pattern', a.patterns?.join(' and '), b.patterns?.join(' and '));
    if (a.enumeration && b.enumeration) this.pair(path, 'the value', a.enumeration, b.enumeration, (value) => value);
    else this.same(path, 'number of enumerated values', a.enumeration?.length, b.enumeration?.length);
  }

  private complexTypes(path: string, ours: ComplexType, published: ComplexType) {
    this.same(path, 'mixed', ours.mixed, published.mixed);
    this.same(path, 'abstract type', ours.abstract, published.abstract);
    this.same(path, 'anyAttribute', describeWildcard(ours.anyAttribute), describeWildcard(published.anyAttribute));
    if (ours.text && published.text) this.simpleTypes(path, ours.text, published.text);
    else this.same(path, 'simple content', ours.text?.builtIn, published.text?.builtIn);

    const kind = ({ required }: { required: boolean }) => `the ${required ? 'required' : 'optional'} attribute`;
    for (const [a, b] of this.pair(path, kind, ours.attributes, published.attributes, ({ name }) => name.name)) {
      const at = `${path}/@${a.name.name}`;
      this.same(at, 'namespace', a.name.namespace, b.name.namespace);
      for (const key of ['required', 'default', 'fixed'] as const) this.same(at, key, a[key], b[key]);
      this.simpleTypes(at, a.type, b.type);
    }
    this.particles(path, 'sequence', flatten(ours.content, 'sequence'), flatten(published.content, 'sequence'));
    for (const [a, b] of this.pair(
      path,
      'the subtype',
      subtypesOf(ours),
      subtypesOf(published),
      ({ name }) => name!.name,
    )) {
      this.same(`${path}/(${a.name!.name})`, 'namespace', a.name!.namespace, b.name!.namespace);
      this.types(`${path}/(${a.name!.name})`, a, b);
    }
  }

  private particles(path: string, group: string, ours: readonly Particle[], published: readonly Particle[]) {
    const kind = ({ min }: Particle) =>
      group === 'choice' ? 'the alternative' : min === 0 ? 'the optional' : 'the required';
    const pairs = this.pair(path, kind, ours, published, label);
    if (group === 'sequence') {
      const theirs = published.filter((particle) => pairs.some(([, b]) => b === particle));
      this.same(path, 'order', pairs.map(([a]) => label(a)).join(' '), theirs.map(label).join(' '));
    }
    for (const [a, b] of pairs) {
      const at = `${path}/${label(a)}`;
      if (bounds(a) !== bounds(b)) this.report(at, `occurs ${bounds(a)}, published ${bounds(b)}`);
      const [mine, other] = [a.term, b.term];
      if (mine.kind === 'wildcard')
        this.same(at, 'wildcard', describeWildcard(mine), describeWildcard(other as Wildcard));
      else if (mine.kind === 'element') this.substitutionGroups(at, mine, other as Element);
      else if ('particles' in other) this.particles(at, mine.kind, mine.particles, other.particles);
    }
  }

  private substitutionGroups(path: string, ours: Element, published: Element) {
    this.elements(path, ours, published);
    const members = (head: Element) => substitutesOf(head).filter((member) => member !== head);
    for (const [a, b] of this.pair(
      path,
      'the substitute',
      members(ours),
      members(published),
      ({ name }) => name.name,
    )) {
      this.elements(`${path}/(${a.name.name})`, a, b);
    }
  }
}
