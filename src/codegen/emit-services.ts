import type { MessageDefinition } from '../binding/define-service.js';
import type { Element, Message, Operation, Service } from '../contract/model.js';
import { plannedIn, type Plan } from './plan.js';
import { block, Code, indent, list, literal, Module, quote, tsDoc } from './print.js';
import { messageDefinition, methodsOf, serviceDefinition } from './service-definition.js';
import { TypeSyntax } from './type-syntax.js';

const TYPES = './types.js';

interface ServiceModuleOptions {
  readonly plan: Plan;
  readonly unions: ReadonlyMap<string, string>;
  readonly runtime: string;
  /** The name under which the documents module exports each service's documents. */
  readonly documents: ReadonlyMap<Service, string>;
}

/** The module of one WSDL: a handler interface and a descriptor for each of its services. */
export function emitServices(
  services: readonly Service[],
  { plan, unions, runtime, documents }: ServiceModuleOptions,
): string {
  const module = new Module(runtime);
  const syntax = new TypeSyntax(plan, unions, module, (name) => module.type(name, TYPES));
  const typeOf = (element: Element): string => {
    const { alias, descriptor } = plannedIn(plan.elements, element);
    return alias ? module.type(alias, TYPES) : syntax.element(descriptor);
  };
  const typesOf = (message: Message | undefined, { style }: Operation): [body: string, headers: string] => {
    if (!message) return ['void', 'object'];
    const definition = messageDefinition(message, style, (element) => element);
    const headers = Object.entries(definition.headers ?? {}).map(([name, element]) => `${name}?: ${typeOf(element)}`);
    return [bodyType(definition, typeOf, module), objectType(headers) ?? 'object'];
  };

  const statements = services.flatMap((service) => {
    const { constant, handler } = plannedIn(plan.services, service);
    const signatures = methodsOf(service).map(([method, operation]) => {
      const [input, inputHeaders] = typesOf(operation.input, operation);
      const [output, outputHeaders] = typesOf(operation.output, operation);
      const headers =
        outputHeaders !== 'object' ? [inputHeaders, outputHeaders] : inputHeaders !== 'object' ? [inputHeaders] : [];
      const parameters = [
        `request: ${input}`,
        `context: ${list(`${module.type('Context')}<`, ['Caller', ...headers], '>', 14, '')}`,
      ];
      return {
        method:
          tsDoc(operation.documentation) +
          list(`${method === 'new' ? quote(method) : method}(`, parameters, `): ${output} | Promise<${output}>;`, 2),
        descriptor: list(`${method}: ${module.type('OperationDescriptor')}<`, [input, output, ...headers], '>;', 2, ''),
      };
    });
    const definition = serviceDefinition(service, {
      codec: (element) => new Code(module.value(plannedIn(plan.elements, element).constant, TYPES)),
      faultClass: (element) => new Code(module.value(plannedIn(plan.elements, element).fault ?? '', TYPES)),
    });
    const doc = tsDoc(service.documentation);
    const type = `${module.type('ServiceDescriptor')}<${block(signatures.map(({ descriptor }) => descriptor))}>`;
    const values = [literal(definition, 1), module.value(plannedIn(documents, service), './documents.js')];
    return [
      `${doc}export interface ${handler}<Caller = unknown> ${block(signatures.map(({ method }) => method))}`,
      `${doc}export const ${constant}: ${type} = ${module.value('defineService')}(\n${indent(values.join(',\n'))},\n);`,
    ];
  });
  return module.print(statements);
}

function bodyType(
  { body, parts = {}, attachments = {} }: MessageDefinition<Element>,
  typeOf: (element: Element) => string,
  module: Module,
): string {
  const properties = objectType([
    ...Object.entries(parts).map(([name, element]) => `${name}: ${typeOf(element)}`),
    ...Object.keys(attachments).map((name) => `${name}: ${module.type('Binary')}`),
  ]);
  return [body && typeOf(body), properties].filter(Boolean).join(' & ') || 'void';
}

function objectType(members: readonly string[]): string | undefined {
  if (members.length === 0) return undefined;
  const line = `{ ${members.join('; ')} }`;
  return line.length <= 90 ? line : block(members.map((member) => `${member};`));
}
