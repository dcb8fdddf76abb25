// How values map to XML, as plain data. Generated code holds these literally, so released fields keep their meaning.
// XML names are written `prefix:local` with the prefixes of the table, or `local` when they have no namespace.

export type WhiteSpace = 'preserve' | 'replace' | 'collapse';

/** A built-in type such as `xs:int`, the key of a type in the table, or an anonymous simple type. */
export type TypeReference = string | SimpleDescriptor;

export type SimpleDescriptor = AtomicDescriptor | ListDescriptor;

export interface AtomicDescriptor {
  /** A built-in type. */
  readonly restricts: string;
  readonly whiteSpace?: WhiteSpace;
  readonly values?: readonly string[];
  /** For numbers and booleans: a regular expression (`v` flag) that picks among spellings such as `7` and `007`. */
  readonly pattern?: string;
}

interface ListDescriptor {
  readonly list: TypeReference;
}

export interface ElementDescriptor {
  readonly element: string;
  readonly type: TypeReference;
  readonly nillable?: boolean;
  readonly default?: string;
}

/** A property for child elements. Both bounds are 1 unless given; with a `max` over 1 the value is an array. */
interface Property {
  readonly property: string;
  readonly min?: number;
  readonly max?: number;
}

interface ElementField extends Property, ElementDescriptor {}

export type NamespaceConstraint = { readonly only: readonly string[] } | { readonly not: readonly string[] };

interface WildcardField extends Property {
  readonly any: NamespaceConstraint;
}

/** A repeated group: one object for each repetition. */
interface GroupField extends Property {
  readonly group: readonly Particle[];
}

export type Field = ElementField | WildcardField | GroupField;

/** Alternatives whose properties belong to the enclosing object. An empty one makes the choice optional. */
export interface Choice {
  readonly choice: readonly (readonly Particle[])[];
}

export type Particle = Field | Choice;

export interface AttributeField {
  readonly property: string;
  readonly attribute: string;
  readonly type: TypeReference;
  readonly required?: boolean;
  readonly default?: string;
}

export interface ComplexDescriptor {
  /** The name for `xsi:type`. Only types with a base or with subtypes need one. */
  readonly name?: string;
  /** A type whose attributes and content come before these. */
  readonly extends?: string;
  readonly abstract?: boolean;
  /** The types that may stand in for this one. */
  readonly subtypes?: readonly string[];
  readonly attributes?: readonly AttributeField[];
  /** Undeclared attributes go into `anyAttributes`. */
  readonly anyAttribute?: boolean;
  /** Simple content, which goes into `value`. */
  readonly value?: TypeReference;
  readonly sequence?: readonly Particle[];
  /** Whether the elements of `sequence` may come in any order. */
  readonly all?: boolean;
  /** The elements that may stand between text. They and the text go into `content`. */
  readonly mixed?: readonly Particle[];
}

export type TypeDescriptor = SimpleDescriptor | ComplexDescriptor;

export interface TypeTable {
  readonly namespaces: Readonly<Record<string, string>>;
  readonly types: Readonly<Record<string, TypeDescriptor>>;
}

export const ANY_TYPE = 'xs:anyType';

export function isSimple(type: TypeDescriptor): type is SimpleDescriptor {
  return 'restricts' in type || 'list' in type;
}

export function isRepeated({ max = 1 }: Field): boolean {
  return max > 1;
}

/** Whether a particle is satisfied by no elements at all. */
export function isEmptiable(particle: Particle): boolean {
  if ('choice' in particle) return particle.choice.some((branch) => branch.every(isEmptiable));
  return particle.min === 0 || ('group' in particle && particle.group.every(isEmptiable));
}

/** The fields that one object may have, through any choices. */
export function fieldsOf(particles: readonly Particle[]): Field[] {
  return particles.flatMap((particle) => ('choice' in particle ? particle.choice.flatMap(fieldsOf) : particle));
}

export function allowsNamespace(constraint: NamespaceConstraint, namespace: string): boolean {
  return 'only' in constraint ? constraint.only.includes(namespace) : !constraint.not.includes(namespace);
}

type KeysOf<T> = T extends unknown ? keyof T : never;

/** A union whose members exclude each other's properties, so that testing one property narrows it. */
export type OneOf<T, Keys extends PropertyKey = KeysOf<T>> = T extends unknown
  ? T & { [K in Exclude<Keys, keyof T>]?: undefined }
  : never;
