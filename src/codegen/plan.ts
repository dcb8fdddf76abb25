import { parse } from 'node:path';
import type { ElementDescriptor, TypeTable } from '../binding/descriptors.js';
import type { ComplexType, Components, Element, Service, SimpleType } from '../contract/model.js';
import { elementsOf } from '../contract/services.js';
import type { QName } from '../xml/tree.js';
import { camelCase, pascalCase, RESERVED_NAMES, Scope } from './names.js';
import { Prefixes } from './prefixes.js';
import { TypeTableBuilder } from './type-table.js';

export interface PlannedElement {
  readonly descriptor: ElementDescriptor;
  /** The name of its codec. */
  readonly constant: string;
  /** The name of its value's type, unless the name of its XSD type serves. */
  readonly alias: string | undefined;
  /** The name of its class, if it is a fault's detail. */
  readonly fault: string | undefined;
}

/** The names and descriptors of some contracts. They share one scope, so one module can export them all. */
export interface Plan {
  readonly table: TypeTable;
  readonly documentation: ReadonlyMap<object, string | undefined>;
  readonly elements: ReadonlyMap<Element, PlannedElement>;
  readonly services: ReadonlyMap<Service, { readonly constant: string; readonly handler: string }>;
  readonly scope: Scope;
}

export function planFor(sources: readonly Components[], services: readonly Service[]): Plan {
  const scope = new Scope(RESERVED_NAMES);
  const prefixes = new Prefixes(sources.map((source) => source.prefixes));
  const operations = services.flatMap((service) => service.operations);
  const types = [...new Set(sources.flatMap((source) => source.types))];
  const elements = [...new Set([...sources.flatMap((source) => source.elements), ...elementsOf(operations)])];
  const elementNames = distinctNames(elements, prefixes);

  // What handlers name most gets the first pick: services, faults, types, and then the aliases of elements.
  const serviceNames = services.map((service) => {
    const name = pascalCase(distinctName(service, services)).replace(/(Service)?$/, 'Service');
    const handler = scope.claim(name);
    return [service, { handler, constant: scope.claim(camelCase(handler)) }] as const;
  });
  const details = [...new Set(operations.flatMap(({ faults }) => faults.map(({ element }) => element)))];
  const faults = new Map(
    [...distinctNames(details, prefixes)].map(([element, name]) => [element, scope.claim(name, `${name}Fault`)]),
  );
  const wantedByType = distinctNames(types, prefixes);
  const typeNames = new Map<SimpleType | ComplexType, string>(
    [...wantedByType].map(([type, name]) => [type, scope.claim(name, `${name}Type`)]),
  );
  const aliases = new Map<Element, string>();
  for (const [element, name] of elementNames) {
    const { type } = element;
    const fault = faults.get(element);
    if (type.kind === 'complex' && !type.name && !typeNames.has(type)) {
      typeNames.set(type, fault ? scope.claim(`${fault}Detail`) : scope.claim(name, `${name}Element`));
    } else if (!fault && (type.kind === 'any' || pascalCase(type.name?.name ?? '') !== pascalCase(element.name.name))) {
      aliases.set(element, scope.claim(name, `${name}Element`));
    }
  }

  const builder = new TypeTableBuilder(typeNames, scope, prefixes);
  const planned = [...elementNames].map(([element, name]): [Element, PlannedElement] => [
    element,
    {
      descriptor: builder.element(element),
      constant: scope.claim(`${camelCase(name)}Element`),
      alias: aliases.get(element),
      fault: faults.get(element),
    },
  ]);
  return {
    table: { namespaces: prefixes.namespaces, types: builder.types },
    documentation: builder.documentation,
    elements: new Map(planned),
    services: new Map(serviceNames),
    scope,
  };
}

export function plannedIn<K, V>(planned: ReadonlyMap<K, V>, key: K): V {
  const value = planned.get(key);
  if (value === undefined) throw new Error('The component belongs to another contract.');
  return value;
}

/** Versions of a service share its name. Their files tell them apart better than a serial number would. */
function distinctName({ name, file }: Service, all: readonly Service[]): string {
  const isShared = all.some((other) => other.name === name && other.file !== file);
  return isShared ? parse(file).name : name;
}

/** A name that several namespaces have starts with the prefix in each of them. */
function distinctNames<T extends { readonly name?: QName | undefined }>(
  components: readonly T[],
  prefixes: Prefixes,
): Map<T, string> {
  const named = components.map((component) => {
    const { namespace = '', name = '' } = component.name ?? {};
    return { component, namespace, name: pascalCase(name) };
  });
  const namespaces = new Map<string, Set<string>>();
  for (const { name, namespace } of named)
    namespaces.set(name, (namespaces.get(name) ?? new Set<string>()).add(namespace));
  return new Map(
    named.map(({ component, namespace, name }) => {
      const isShared = namespace !== '' && namespaces.get(name)?.size !== 1;
      return [component, isShared ? pascalCase(prefixes.of(namespace)) + name : name];
    }),
  );
}
