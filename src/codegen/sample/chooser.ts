/** Makes a sample's decisions: the typical ones, or with a seed any that are valid. */
export class Chooser {
  readonly varies: boolean;
  private state: number;

  constructor(seed?: number) {
    this.varies = seed !== undefined;
    this.state = seed ?? 0;
  }

  /** A whole number from 0 to `count - 1`. The typical one is 0. */
  below(count: number): number {
    if (!this.varies) return 0;
    this.state = (this.state + 0x9e3779b9) | 0;
    let mixed = Math.imul(this.state ^ (this.state >>> 16), 0x21f0aaad);
    mixed = Math.imul(mixed ^ (mixed >>> 15), 0x735a2d97);
    return Math.floor((((mixed ^ (mixed >>> 15)) >>> 0) / 2 ** 32) * count);
  }

  /** True once in `count` times, and never in a typical sample. */
  rarely(count: number): boolean {
    return this.below(count) === count - 1;
  }

  pick<T>(items: readonly T[]): T | undefined {
    return items[this.below(items.length)];
  }

  /** The items, starting at any of them. */
  rotate<T>(items: readonly T[]): T[] {
    const start = this.below(items.length);
    return [...items.slice(start), ...items.slice(0, start)];
  }
}
