import {
  ANY_TYPE,
  type AttributeField,
  type ComplexDescriptor,
  type ElementDescriptor,
  type Particle,
  type TypeDescriptor,
  type TypeReference,
} from '../binding/descriptors.js';
import { subtypesOf } from '../contract/derivation.js';
import type { Attribute, ComplexType, Element, SimpleType, Type } from '../contract/model.js';
import { pascalCase, type Scope } from './names.js';
import { ParticleMapper } from './particles.js';
import type { Prefixes } from './prefixes.js';
import { PropertyScope } from './properties.js';
import { simpleDescriptor } from './simple-descriptor.js';

/** Describes model types as data, keyed by their TypeScript names. */
export class TypeTableBuilder {
  readonly types: Record<string, TypeDescriptor> = {};
  /** For the descriptors of types, fields and attributes. */
  readonly documentation = new Map<object, string | undefined>();
  private readonly scopes = new Map<ComplexType, PropertyScope>();

  /** `names` has the global types. Anonymous complex types join it as they are found. */
  constructor(
    private readonly names: Map<SimpleType | ComplexType, string>,
    private readonly scope: Scope,
    private readonly prefixes: Prefixes,
  ) {
    for (const [type, key] of names) {
      if (type.kind === 'complex') this.complex(type);
      else
        this.add(
          key,
          simpleDescriptor(type, (item) => this.reference(item)),
          type.documentation,
        );
    }
  }

  element(element: Element, owner: string = ''): ElementDescriptor {
    const { name, type } = element;
    if (type.kind === 'complex' && !this.names.has(type)) {
      const wanted = owner.replace(/Type$/, '') + pascalCase(name.name);
      this.names.set(type, this.scope.claim(wanted, `${wanted}Type`));
    }
    return {
      element: this.prefixes.prefixed(name),
      type: this.reference(type),
      nillable: element.nillable || undefined,
      default: element.default ?? element.fixed,
    };
  }

  private reference(type: Type): TypeReference {
    if (type.kind === 'any') return ANY_TYPE;
    if (type.kind === 'complex') return this.keyOf(type);
    const key = this.names.get(type);
    if (key) return key;
    const descriptor = simpleDescriptor(type, (item) => this.reference(item));
    return 'restricts' in descriptor && !(descriptor.values ?? descriptor.whiteSpace ?? descriptor.pattern)
      ? descriptor.restricts
      : descriptor;
  }

  private keyOf(type: ComplexType): string {
    const key = this.names.get(type);
    if (key === undefined) throw new Error(`The type ${type.name?.name} belongs to another contract.`);
    return key;
  }

  private add(key: string, descriptor: TypeDescriptor, documentation: string | undefined): void {
    this.types[key] = descriptor;
    this.documentation.set(descriptor, documentation);
  }

  /** Describes a type, its base first. Returns the property names that it has taken. */
  private complex(type: ComplexType): PropertyScope {
    const known = this.scopes.get(type);
    if (known) return known;
    const base = type.derivation === 'extension' && !type.mixed ? type.base : undefined;
    const scope = base ? this.complex(base).copy() : new PropertyScope();
    this.scopes.set(type, scope);

    const subtypes = subtypesOf(type).map((subtype) => this.keyOf(subtype));
    const content = this.content(type, base, scope);
    const attributes = type.attributes.filter((attribute) => !base?.attributes.includes(attribute));
    const descriptor: ComplexDescriptor = {
      name: type.name && (type.base || subtypes.length > 0) ? this.prefixes.prefixed(type.name) : undefined,
      extends: base && this.keyOf(base),
      abstract: type.abstract || undefined,
      subtypes: unlessEmpty(subtypes),
      attributes: unlessEmpty(attributes.map((attribute) => this.attribute(attribute, scope))),
      anyAttribute: (type.anyAttribute && !base?.anyAttribute) || undefined,
      ...content,
    };
    this.add(this.keyOf(type), descriptor, type.documentation);
    return scope;
  }

  private content(type: ComplexType, base: ComplexType | undefined, scope: PropertyScope): ComplexDescriptor {
    const mapper = new ParticleMapper((element) => this.element(element, this.keyOf(type)), this.documentation);
    const mixed = type.mixed ? mapper.mixed(type.content) : [];
    if (mixed.length > 0) {
      scope.claim('content');
      return { mixed };
    }
    if (type.text || type.mixed) {
      if (base?.text) return {};
      scope.claim('value');
      return { value: type.text ? this.reference(type.text) : 'xs:string' };
    }
    const own = type.content.slice(base?.content.length);
    const sequence: Particle[] = own.flatMap((particle) => mapper.particle(particle, scope));
    return { all: own.some(({ term }) => term.kind === 'all') || undefined, sequence: unlessEmpty(sequence) };
  }

  private attribute(attribute: Attribute, scope: PropertyScope): AttributeField {
    const field = {
      property: scope.claim(attribute.name.name, { suffix: 'Attribute' }),
      attribute: this.prefixes.prefixed(attribute.name),
      type: this.reference(attribute.type),
      required: attribute.required || undefined,
      default: attribute.required ? undefined : (attribute.default ?? attribute.fixed),
    };
    this.documentation.set(field, attribute.documentation);
    return field;
  }
}

export function unlessEmpty<T>(list: T[]): T[] | undefined {
  return list.length > 0 ? list : undefined;
}
