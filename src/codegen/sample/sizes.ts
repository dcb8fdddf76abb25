import { memoize } from '../../binding/types.js';
import { substitutesOf, subtypesOf } from '../../contract/derivation.js';
import type { ComplexType, Element, Particle } from '../../contract/model.js';

/** The concrete types that a complex element may have, its declared one first. */
export const variantsOf = ({ type, block }: Element): ComplexType[] =>
  type.kind === 'complex' ? [...(type.abstract ? [] : [type]), ...subtypesOf(type, block)] : [];

export function canBeNil({ nillable, fixed, type }: Element): boolean {
  const needsAttributes =
    type.kind === 'complex' && (type.abstract || type.attributes.some(({ required }) => required));
  return nillable && fixed === undefined && !needsAttributes;
}

/** The fewest elements that each part of a schema needs: `Infinity` for what cannot be written or has no end. */
export class Sizes {
  private readonly sizes = new Map<ComplexType, number>();
  private readonly variants = memoize(variantsOf);

  /** Finds the sizes of every type below an element, by lowering them until none changes. */
  measure(root: Element): void {
    const found = new Set<ComplexType>();
    const visit = (term: Particle['term']): void => {
      if (term.kind === 'element') {
        for (const type of substitutesOf(term).flatMap(this.variants)) if (!this.sizes.has(type)) found.add(type);
      } else if (term.kind !== 'wildcard') for (const particle of term.particles) visit(particle.term);
    };
    visit(root);
    for (const { content } of found) for (const { term } of content) visit(term);
    const deepestFirst = [...found].reverse();
    for (let changed = true; changed;) {
      changed = false;
      for (const type of deepestFirst) {
        const size = this.ofAll(type.content);
        changed ||= size < this.ofType(type);
        this.sizes.set(type, size);
      }
    }
  }

  ofType(type: ComplexType): number {
    return this.sizes.get(type) ?? Infinity;
  }

  ofElement(element: Element): number {
    return canBeNil(element) ? 1 : this.withContent(element);
  }

  withContent(element: Element): number {
    return (
      1 + (element.type.kind === 'complex' ? Math.min(...this.variants(element).map((type) => this.ofType(type))) : 0)
    );
  }

  ofTerm(term: Particle['term']): number {
    if (term.kind === 'wildcard') return 1;
    if (term.kind === 'element') return Math.min(...substitutesOf(term).map((element) => this.ofElement(element)));
    if (term.kind !== 'choice' || term.particles.length === 0) return this.ofAll(term.particles);
    return Math.min(...term.particles.map((particle) => this.ofParticle(particle)));
  }

  ofParticle({ min, term }: Particle): number {
    return min === 0 ? 0 : min * this.ofTerm(term);
  }

  private ofAll(particles: readonly Particle[]): number {
    return particles.reduce((sum, particle) => sum + this.ofParticle(particle), 0);
  }
}
