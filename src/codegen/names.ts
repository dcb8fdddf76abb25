const capitalize = (word: string): string => word.replace(/^./u, (first) => first.toUpperCase());

function words(name: string): string[] {
  // .NET writes a character that a name cannot have as _x0020_.
  const parts = name
    .replace(/_x[0-9A-F]{4}_/g, ' ')
    .split(/[^\p{ID_Continue}]|_/u)
    .filter(Boolean);
  // SNAKE_CASE has no acronyms to keep.
  return parts.length > 1 && !/\p{Ll}/u.test(name) ? parts.map((part) => part.toLowerCase()) : parts;
}

const identifier = (text: string): string => (/^\p{ID_Start}/u.test(text) ? text : `_${text}`);

/** `UBLVersionID` gives `ublVersionID`, `IDs` gives `ids`, and `FIRST_NAME` gives `firstName`. */
export function camelCase(name: string): string {
  const [first = '', ...rest] = words(name);
  const lowered = first.replace(/^\p{Lu}+(?=s(?!\p{Ll}))|^\p{Lu}+(?!\p{Ll})|^\p{Lu}/u, (run) => run.toLowerCase());
  return identifier(lowered + rest.map(capitalize).join(''));
}

export function pascalCase(name: string): string {
  return identifier(words(name).map(capitalize).join(''));
}

/** A property name. Those that every object inherits, and `then`, which would make it a promise, get an underscore. */
export function propertyName(name: string, isMethod: boolean = false): string {
  const property = camelCase(name);
  return property in Object.prototype || (isMethod && property === 'then') ? `${property}_` : property;
}

/** The first candidate that is free, or else the last one with a number. */
export function firstFree(candidates: readonly string[], isFree: (name: string) => boolean): string {
  let name = candidates.find(isFree);
  const stem = candidates.at(-1)?.replace(/\d$/, '$&_');
  for (let count = 2; name === undefined; count++) if (isFree(`${stem}${count}`)) name = `${stem}${count}`;
  return name;
}

/** Hands out names, each only once. */
export class Scope {
  private readonly taken: Set<string>;

  constructor(reserved: Iterable<string> = []) {
    this.taken = new Set(reserved);
  }

  claim(...candidates: string[]): string {
    const name = firstFree(candidates, (candidate) => !this.taken.has(candidate));
    this.taken.add(name);
    return name;
  }
}

/** What generated code itself uses, and the globals that would confuse whoever imports a namesake. */
export const RESERVED_NAMES: ReadonlySet<string> = new Set(
  [
    'Binary Caller Context DeclaredFault ElementCodec FaultOptions OneOf OperationDescriptor QName SchemaSources',
    'ServiceDescriptor XmlElement defineService defineTypes element',
    'Array BigInt Boolean Buffer Date Error Function Infinity JSON Map Math NaN Number Object Partial Promise Record',
    'RegExp Set String Symbol URL',
  ].flatMap((line) => line.split(' ')),
);
