import { firstFree, propertyName } from './names.js';

/** The property names of one object. Alternatives of a choice share a name when they hold the same thing. */
export class PropertyScope {
  constructor(
    private readonly taken: Set<string> = new Set(['anyAttributes']),
    private readonly holders: Map<string, string | undefined> = new Map(),
  ) {}

  /** `holds` identifies the content, for sharing. `suffix` is tried before a number. */
  claim(xmlName: string, { holds, suffix }: { holds?: string; suffix?: string } = {}): string {
    const wanted = propertyName(xmlName);
    const name = firstFree(
      suffix ? [wanted, wanted + suffix] : [wanted],
      (each) => !this.taken.has(each) && (!this.holders.has(each) || (!!holds && this.holders.get(each) === holds)),
    );
    this.taken.add(name);
    this.holders.set(name, holds);
    return name;
  }

  /** Builds each alternative as if the others were absent. */
  alternatives<T, R>(branches: readonly T[], build: (branch: T, scope: PropertyScope) => R): R[] {
    const results = branches.map((branch) => {
      const scope = new PropertyScope(new Set(this.taken), this.holders);
      return { scope, result: build(branch, scope) };
    });
    for (const { scope } of results) for (const name of scope.taken) this.taken.add(name);
    return results.map(({ result }) => result);
  }

  copy(): PropertyScope {
    return new PropertyScope(new Set(this.taken), new Map(this.holders));
  }
}
