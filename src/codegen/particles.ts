import { isEmptiable, type ElementDescriptor, type Field, type Particle } from '../binding/descriptors.js';
import { substitutesOf } from '../contract/derivation.js';
import type * as model from '../contract/model.js';
import { PropertyScope } from './properties.js';

interface Occurrence {
  readonly min: number;
  readonly max: number;
  readonly documentation?: string | undefined;
}

const ONCE: Occurrence = { min: 1, max: 1 };

/** Flattens a content model into properties. */
export class ParticleMapper {
  constructor(
    private readonly describe: (element: model.Element) => ElementDescriptor,
    private readonly documentation: Map<object, string | undefined>,
  ) {}

  particle({ term, ...occurrence }: model.Particle, scope: PropertyScope): Particle[] {
    if (term.kind === 'wildcard')
      return [this.field({ property: scope.claim('any'), any: term.namespaces }, occurrence)];
    if (term.kind === 'element') return this.substitutable(term, occurrence, scope);
    const [only] = term.particles;
    if (!only) return [];
    if (term.particles.length === 1) {
      return this.particle({ ...only, min: only.min * occurrence.min, max: only.max * occurrence.max }, scope);
    }
    if (term.kind === 'all') {
      return term.particles.flatMap((each) => this.particle({ ...each, min: each.min * occurrence.min }, scope));
    }
    return this.group(term.name ?? 'items', occurrence, scope, (inner) =>
      term.kind === 'choice'
        ? choice(inner.alternatives(term.particles, (each, branch) => this.particle(each, branch)))
        : term.particles.flatMap((each) => this.particle(each, inner)),
    );
  }

  /** Each element and wildcard of a mixed content model, once. */
  mixed(particles: readonly model.Particle[]): Particle[] {
    const leaves = ({ term }: model.Particle): (model.Element | model.Wildcard)[] => {
      if (term.kind === 'wildcard') return [term];
      return term.kind === 'element' ? substitutesOf(term) : term.particles.flatMap(leaves);
    };
    const terms = particles.flatMap(leaves);
    const scope = new PropertyScope();
    const elements = new Map(
      terms.flatMap((term) => (term.kind === 'element' ? [[JSON.stringify(term.name), term]] : [])),
    );
    const wildcards = new Map(
      terms.flatMap((term) => (term.kind === 'wildcard' ? [[JSON.stringify(term.namespaces), term]] : [])),
    );
    return [
      ...[...elements.values()].map((element) => this.element(element, ONCE, scope)),
      ...[...wildcards.values()].flatMap((term) => this.particle({ ...ONCE, term }, scope)),
    ];
  }

  private substitutable(head: model.Element, occurrence: Occurrence, scope: PropertyScope): Particle[] {
    const members = substitutesOf(head);
    if (members.length === 0 && occurrence.min === 0) return [];
    if (members.length <= 1) return [this.element(members[0] ?? head, occurrence, scope)];
    return this.group(head.name.name, occurrence, scope, (inner) =>
      choice(inner.alternatives(members, (member, branch) => [this.element(member, ONCE, branch)])),
    );
  }

  private element(element: model.Element, occurrence: Occurrence, scope: PropertyScope): Field {
    const descriptor = this.describe(element);
    const property = scope.claim(element.name.name, { holds: `${descriptor.element} ${occurrence.max > 1}` });
    const documentation = occurrence.documentation ?? element.documentation;
    return this.field({ property, ...descriptor }, { ...occurrence, documentation });
  }

  private group(
    name: string,
    occurrence: Occurrence,
    scope: PropertyScope,
    build: (scope: PropertyScope) => Particle[],
  ): Particle[] {
    if (occurrence.max > 1) {
      const group = build(new PropertyScope());
      return group.length === 0 ? [] : [this.field({ property: scope.claim(name), group }, occurrence)];
    }
    const particles = build(scope);
    const isPlain = particles.every(isEmptiable) && !particles.some((particle) => 'choice' in particle);
    return occurrence.min > 0 || isPlain ? particles : choice([particles, []]);
  }

  private field(field: Field, { min, max, documentation }: Occurrence): Field {
    const bounded = {
      ...field,
      min: min === 1 ? undefined : min,
      max: max === 1 ? undefined : max > Number.MAX_SAFE_INTEGER ? Infinity : max,
    };
    this.documentation.set(bounded, documentation);
    return bounded;
  }
}

function choice(branches: readonly (readonly Particle[])[]): Particle[] {
  const flat = branches.flatMap((branch) => {
    const [only] = branch;
    return only && branch.length === 1 && 'choice' in only ? only.choice : [branch];
  });
  const filled = flat.filter((branch) => branch.length > 0);
  return filled.length === 0 ? [] : [{ choice: filled.length < flat.length ? [...filled, []] : filled }];
}
