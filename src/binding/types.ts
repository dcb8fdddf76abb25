import { XML_NAMESPACE, XSI_NAMESPACE, type QName } from '../xml/tree.js';
import { namespaceDeclaration } from '../xml/write.js';
import {
  fieldsOf,
  isSimple,
  type ComplexDescriptor,
  type ElementDescriptor,
  type Particle,
  type TypeDescriptor,
  type TypeReference,
  type TypeTable,
} from './descriptors.js';
import type { Scalar } from './scalars.js';
import { atomicScalar, listScalar } from './simple.js';

export const XOP_NAMESPACE = 'http://www.w3.org/2004/08/xop/include';
export const XMIME_NAMESPACE = 'http://www.w3.org/2005/05/xmlmime';

/** A function of a key that does its work once for each. */
export function memoize<K, V>(compute: (key: K) => V): (key: K) => V {
  const results = new Map<K, V>();
  return (key) => {
    if (!results.has(key)) results.set(key, compute(key));
    return results.get(key) as V;
  };
}

/** Look-ups in a type table, for building readers and writers. */
export class Types {
  constructor(private readonly table: TypeTable) {}

  qName(prefixed: string): QName {
    const colon = prefixed.indexOf(':');
    return { namespace: colon < 0 ? '' : this.namespace(prefixed.slice(0, colon)), name: prefixed.slice(colon + 1) };
  }

  isComplex(type: TypeReference): type is string {
    return typeof type === 'string' && !isSimple(this.descriptor(type));
  }

  readonly scalar = memoize((type: TypeReference): Scalar => {
    const descriptor = typeof type === 'string' ? this.descriptor(type) : type;
    if (!isSimple(descriptor)) throw new Error('Text needs a simple type. Generate the code again.');
    return 'list' in descriptor ? listScalar(this.scalar(descriptor.list)) : atomicScalar(descriptor);
  });

  /** A complex type with what it inherits. */
  readonly complex = memoize((key: string): ComplexDescriptor => {
    const own = this.descriptor(key) as ComplexDescriptor;
    if (own.extends === undefined) return own;
    const base = this.complex(own.extends);
    return {
      ...own,
      attributes: [...(base.attributes ?? []), ...(own.attributes ?? [])],
      anyAttribute: own.anyAttribute ?? base.anyAttribute,
      value: own.value ?? base.value,
      sequence: [...(base.sequence ?? []), ...(own.sequence ?? [])],
      all: own.all ?? base.all,
    };
  });

  /** Declares every prefix that can occur in an element, so that nothing below it has to. */
  declarationsFor(root: ElementDescriptor): string {
    const prefixes = new Set<string>();
    const reached = new Set<string>();
    const addName = (name: string = ''): void => {
      if (name.includes(':')) prefixes.add(name.slice(0, name.indexOf(':')));
    };
    const addElement = ({ element, type, nillable }: ElementDescriptor): void => {
      addName(element);
      if (nillable) prefixes.add('xsi');
      if (this.isComplex(type)) reached.add(type);
    };
    const addParticles = (particles: readonly Particle[] = []): void => {
      for (const field of fieldsOf(particles)) {
        if ('element' in field) addElement(field);
        else if ('group' in field) addParticles(field.group);
      }
    };
    addElement(root);
    for (const key of reached) {
      const { attributes = [], subtypes = [], sequence, mixed } = this.complex(key);
      for (const { attribute } of attributes) addName(attribute);
      addParticles(mixed ?? sequence);
      for (const subtype of subtypes) {
        prefixes.add('xsi');
        addName(this.complex(subtype).name);
        reached.add(subtype);
      }
    }
    prefixes.delete('xml');
    return [...prefixes].map((prefix) => namespaceDeclaration(prefix, this.namespace(prefix))).join('');
  }

  private descriptor(key: string): TypeDescriptor {
    return this.table.types[key] ?? { restricts: key };
  }

  private namespace(prefix: string): string {
    if (prefix === 'xml') return XML_NAMESPACE;
    const namespace = prefix === 'xsi' ? XSI_NAMESPACE : this.table.namespaces[prefix];
    if (namespace === undefined) throw new Error(`The prefix '${prefix}' is not declared. Generate the code again.`);
    return namespace;
  }
}
