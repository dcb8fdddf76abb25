import type { NamespaceConstraint, WhiteSpace } from '../binding/descriptors.js';
import type { ContractDocuments, SoapVersion } from '../binding/service.js';
import type { SchemaSources } from '../xml/schema.js';
import type { QName } from '../xml/tree.js';
import type { Source } from './errors.js';

// References are resolved, so the model is a graph with cycles. A component is the same object wherever it is used.

interface Documented {
  readonly documentation?: string | undefined;
}

export const BOUNDS = ['minInclusive', 'minExclusive', 'maxInclusive', 'maxExclusive'] as const;
export const SIZES = ['length', 'minLength', 'maxLength', 'totalDigits', 'fractionDigits'] as const;

/** The facets in force, inherited ones included. */
export interface Facets
  extends Partial<Record<(typeof BOUNDS)[number], string>>, Partial<Record<(typeof SIZES)[number], number>> {
  whiteSpace?: WhiteSpace;
  /** Values of `xs:QName` are given as `{namespace}local`. */
  enumeration?: readonly string[];
  /** A value matches all of these. */
  patterns?: readonly string[];
}

export interface SimpleType extends Documented {
  readonly kind: 'simple';
  readonly name?: QName | undefined;
  /** The nearest built-in type, such as `xs:token` or `wsi:swaRef`; `xs:anySimpleType` for a list or a union. */
  readonly builtIn: string;
  readonly facets: Facets;
  readonly item?: SimpleType | undefined;
  readonly members?: readonly SimpleType[] | undefined;
}

export interface Attribute extends Documented {
  readonly name: QName;
  readonly type: SimpleType;
  readonly required: boolean;
  readonly default?: string | undefined;
  readonly fixed?: string | undefined;
}

/** Attributes and content are the effective ones, with everything that is inherited. */
export interface ComplexType extends Documented {
  readonly kind: 'complex';
  readonly name?: QName | undefined;
  readonly base?: ComplexType | undefined;
  readonly derivation?: 'extension' | 'restriction' | undefined;
  readonly abstract: boolean;
  readonly block: readonly string[];
  /** The named types that are derived directly from this one. */
  readonly derived: ComplexType[];
  readonly attributes: readonly Attribute[];
  readonly anyAttribute?: Wildcard | undefined;
  /** The type of simple content. */
  readonly text?: SimpleType | undefined;
  readonly mixed: boolean;
  /** In order. An extension's list starts with that of its base. */
  readonly content: readonly Particle[];
}

export type Type = SimpleType | ComplexType | { readonly kind: 'any' };

export interface Element extends Documented {
  readonly kind: 'element';
  readonly name: QName;
  readonly type: Type;
  readonly nillable: boolean;
  readonly abstract: boolean;
  readonly block: readonly string[];
  readonly default?: string | undefined;
  readonly fixed?: string | undefined;
  /** The direct members of its substitution group. */
  readonly substitutes: Element[];
  /** Whether it has a `key`, `keyref` or `unique` constraint. */
  readonly constrained?: boolean;
}

export interface Wildcard {
  readonly kind: 'wildcard';
  readonly namespaces: NamespaceConstraint;
  readonly process: string;
}

export interface Group {
  readonly kind: 'sequence' | 'choice' | 'all';
  /** The name of the `xs:group` that defines it. */
  readonly name?: string | undefined;
  readonly particles: readonly Particle[];
}

export interface Particle extends Documented {
  readonly min: number;
  readonly max: number;
  readonly term: Element | Wildcard | Group;
}

/** The global components of some schema documents, in document order. */
export interface Components {
  readonly elements: readonly Element[];
  readonly types: readonly (SimpleType | ComplexType)[];
  /** The prefixes that the documents use for each namespace. */
  readonly prefixes: ReadonlyMap<string, readonly string[]>;
}

export interface ContractSchema extends SchemaSources {
  /** Where each document starts in the file that it came from, by path. */
  readonly origins: ReadonlyMap<string, Source>;
}

export interface Part {
  readonly name: string;
  readonly element: Element;
}

export interface Message {
  /** The Body's children. For the rpc style, one wrapper element that is made up from the parts. */
  readonly body: readonly Part[];
  readonly headers: readonly Part[];
  readonly attachments: readonly { readonly name: string; readonly contentTypes: readonly string[] }[];
  readonly action: string;
}

export interface Fault extends Part {
  readonly action: string;
}

export interface Operation extends Documented {
  readonly name: string;
  readonly style: 'document' | 'rpc';
  readonly soapAction: string;
  readonly input: Message;
  readonly output: Message | undefined;
  readonly faults: readonly Fault[];
}

/** A port type with those of its SOAP bindings that have the same messages. */
export interface Service extends Documented {
  /** That of the `wsdl:service` where this is unambiguous, or else that of the port type or the binding. */
  readonly name: string;
  /** The WSDL that has its first port, or else its binding. It may be an imported one. */
  readonly file: string;
  readonly portType: QName;
  readonly versions: readonly SoapVersion[];
  readonly ports: readonly string[];
  readonly mtom: boolean;
  readonly operations: readonly Operation[];
  readonly schema: ContractSchema;
}

export interface Contract extends Components {
  readonly file: string;
  /** In the order of their first ports. */
  readonly services: readonly Service[];
  readonly documents: ContractDocuments;
  /** What was left out or repaired, each with its file and line. */
  readonly warnings: readonly string[];
}

/** An XSD file on its own, with what it imports. */
export interface SchemaFile extends Components {
  readonly path: string;
  /** Whether its own namespace has a global element. */
  readonly hasElements: boolean;
  readonly schema: ContractSchema;
}
