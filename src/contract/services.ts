import type { SoapVersion } from '../binding/service.js';
import { childElements, expandedName, findElements, isNamed, type XmlElement } from '../xml/tree.js';
import { definedName, Definitions, wsdlChildren } from './definitions.js';
import type { DocumentSet } from './document-set.js';
import { ContractError, describeAt } from './errors.js';
import { PartElements, withDisplaced, type Implied } from './implied-elements.js';
import type { ContractSchema, Element, Message, Operation, Service } from './model.js';
import { documentationOf, fail, required, sourceOf, token } from './nodes.js';
import { OperationReader } from './operations.js';
import type { SchemaReader } from './schema-reader.js';
import { schemaSources } from './schema-sources.js';
import { localName, type Symbols } from './symbols.js';

const SOAP_VERSIONS: ReadonlyMap<string, SoapVersion> = new Map([
  ['http://schemas.xmlsoap.org/wsdl/soap/', '1.1'],
  ['http://schemas.xmlsoap.org/wsdl/soap12/', '1.2'],
]);

interface Binding {
  readonly node: XmlElement;
  readonly portType: XmlElement;
  readonly version: SoapVersion;
  readonly ports: readonly XmlElement[];
  readonly operations: readonly Operation[];
}

type Alike = [Binding, ...Binding[]];

export function readServices(set: DocumentSet, reader: SchemaReader): { services: Service[]; warnings: string[] } {
  const definitions = new Definitions(set.definitions);
  const elements = new PartElements(reader);
  const warnings: string[] = [];
  const groups = new Map<string, Alike>();
  for (const binding of readBindings(definitions, elements, warnings)) {
    const key = signatureOf(binding);
    groups.set(key, [...(groups.get(key) ?? []), binding] as Alike);
  }
  const all = [...groups.values()];
  const services = all.map((bindings): Service => {
    const [{ portType, operations }] = bindings;
    const ports = bindings.flatMap((binding) => binding.ports);
    const implied = elementsOf(operations).flatMap((element) => elements.implied(element) ?? []);
    return {
      name: nameOf(bindings, all),
      file: sourceOf(ports[0] ?? bindings[0].node).file,
      portType: definedName(portType),
      documentation: documentationOf(portType) ?? (ports[0]?.parent && documentationOf(ports[0].parent)),
      versions: [...new Set(bindings.map(({ version }) => version))],
      ports: ports.map((port) => required(port, 'name')),
      mtom: [bindings[0].node, ...bindings[0].ports].some((node) =>
        definitions.hasAssertion(node, 'OptimizedMimeSerialization'),
      ),
      operations,
      schema: schemaWith(implied, set, reader.symbols, elementsOf(operations)),
    };
  });
  return { services, warnings: [...new Set(warnings)] };
}

/** Every element that stands directly in a Body, a Header or a fault's detail. */
export function elementsOf(operations: readonly Operation[]): Element[] {
  const partsOf = (message?: Message): Message['body'] => (message ? [...message.body, ...message.headers] : []);
  const parts = operations.flatMap(({ input, output, faults }) => [...partsOf(input), ...partsOf(output), ...faults]);
  return [...new Set(parts.map(({ element }) => element))];
}

function readBindings(definitions: Definitions, elements: PartElements, warnings: string[]): Binding[] {
  const ports = definitions.all('service').flatMap((service) => wsdlChildren(service, 'port'));
  const bindingOf = (port: XmlElement): XmlElement => definitions.get('binding', port, 'binding');
  const refusals: ContractError[] = [];
  const bindings = [...new Set([...ports.map(bindingOf), ...definitions.all('binding')])].flatMap((node) => {
    const soap = childElements(node).find(({ namespace, name }) => name === 'binding' && SOAP_VERSIONS.has(namespace));
    const version = soap && SOAP_VERSIONS.get(soap.namespace);
    const leftOut = `The binding '${required(node, 'name')}' is left out`;
    if (!version) {
      warnings.push(describeAt(sourceOf(node), `${leftOut}: it is not a SOAP binding.`));
      return [];
    }
    const [encoded] = findElements(
      node,
      (each) => each.namespace === soap.namespace && token(each, 'use') === 'encoded',
    );
    if (encoded) {
      const reason = 'SOAP encoding (rpc/encoded) is not supported, only use="literal".';
      refusals.push(new ContractError(sourceOf(encoded), reason));
      warnings.push(describeAt(sourceOf(encoded), `${leftOut}: ${reason}`));
      return [];
    }
    const reader = new OperationReader(definitions, elements, node, soap);
    const operations = reader.operations();
    warnings.push(...reader.warnings);
    return {
      node,
      portType: reader.portType,
      version,
      operations,
      ports: ports.filter((port) => bindingOf(port) === node),
    };
  });
  if (bindings.length === 0 && refusals[0]) throw refusals[0];
  return bindings;
}

function signatureOf({ portType, operations }: Binding): string {
  const names = (parts: Message['body']): string[] => parts.map(({ element }) => expandedName(element.name));
  const shape = (message?: Message): unknown =>
    message && [names(message.body), names(message.headers), message.attachments];
  return JSON.stringify([definedName(portType), operations.map(({ input, output }) => [shape(input), shape(output)])]);
}

function nameOf(bindings: Alike, all: readonly Alike[]): string {
  const servicesOf = (group: Alike): (XmlElement | undefined)[] =>
    group.flatMap(({ ports }) => ports.map(({ parent }) => parent));
  const others = all.filter((group) => group !== bindings);
  const [service, ...more] = new Set(servicesOf(bindings));
  if (service && more.length === 0 && !others.flatMap(servicesOf).includes(service)) return required(service, 'name');
  const [{ portType, node }] = bindings;
  const sharesPortType = all.find(([first]) => first.portType === portType) !== bindings;
  return required(sharesPortType ? node : portType, 'name');
}

/** The schema with a service's implied elements, which displace global elements of the same name. */
function schemaWith(implied: readonly Implied[], set: DocumentSet, symbols: Symbols, used: Element[]): ContractSchema {
  const references = set.schemas.flatMap((schema) => schema.references);
  const displaced = implied.flatMap(({ namespace, name, element, node }) => {
    const isUsed =
      used.some((other) => other !== element && isNamed(other.name, namespace, name)) ||
      references.some((each) => isNamed(each, namespace, name) && each.by.name === 'element' && token(each.by, 'ref'));
    if (isUsed) fail(node, `Two different elements are named ${expandedName(element.name)}, which is not supported.`);
    return symbols.find('element', element.name) ?? [];
  });
  const names = displaced.map(localName);
  return schemaSources(set, symbols.duplicates, {
    implied: implied.map((each) => withDisplaced(each, names)),
    displaced,
  });
}
