import type { BodyDefinition } from '../binding/body.js';
import type { MessageDefinition, ServiceDefinition } from '../binding/define-service.js';
import type { Element, Message, Operation, Service } from '../contract/model.js';
import { propertyName, Scope } from './names.js';
import { unlessEmpty } from './type-table.js';

/** What stands for an element's codec and for its fault class: the real things, or their identifiers. */
interface Referents<Codec, Class> {
  codec(element: Element): Codec;
  faultClass(element: Element): Class;
}

/** Operations by the name of their handler method. */
export function methodsOf({ operations }: Service): [string, Operation][] {
  const scope = new Scope();
  return operations.map((operation) => [scope.claim(propertyName(operation.name, true)), operation]);
}

export function serviceDefinition<Codec, Class>(
  service: Service,
  referents: Referents<Codec, Class>,
): ServiceDefinition<Codec, Class> {
  const { name, versions, ports, mtom } = service;
  const codec = (element: Element): Codec => referents.codec(element);
  const operations = methodsOf(service).map(([method, { style, input, output, faults, ...operation }]) => {
    const definition = {
      name: operation.name,
      soapAction: operation.soapAction,
      input: messageDefinition(input, style, codec),
      output: output && messageDefinition(output, style, codec),
      faults: unlessEmpty(
        faults.map(({ name, action, element }) => ({
          name,
          action,
          detail: codec(element),
          type: referents.faultClass(element),
        })),
      ),
    };
    return [method, definition] as const;
  });
  return { name, versions, ports, mtom, operations: Object.fromEntries(operations) };
}

export function messageDefinition<Codec>(
  message: Message,
  style: Operation['style'],
  codec: (element: Element) => Codec,
): MessageDefinition<Codec> {
  const scope = new Scope();
  const headers = message.headers.map(
    ({ element }) => [scope.claim(propertyName(element.name.name)), codec(element)] as const,
  );
  return { action: message.action, ...bodyDefinition(message, style, codec), headers: recordOf(headers) };
}

function bodyDefinition<Codec>(
  { body, attachments }: Message,
  style: Operation['style'],
  codec: (element: Element) => Codec,
): BodyDefinition<Codec> {
  const [first] = body;
  const accessors = style === 'rpc' && first ? accessorsOf(first.element) : [];
  const scope = new Scope(accessors.map((name) => propertyName(name)));
  let elements: BodyDefinition<Codec>;
  if (first && style === 'rpc' && accessors.length === 0) elements = { emptyWrapper: codec(first.element) };
  else if (first && (style === 'rpc' || body.length + attachments.length === 1))
    elements = { body: codec(first.element) };
  else
    elements = { parts: recordOf(body.map(({ name, element }) => [scope.claim(propertyName(name)), codec(element)])) };

  const attached = attachments.map(({ name, contentTypes: [contentType, ...others] }) => {
    const isDefinite = others.length === 0 && !contentType?.includes('*');
    return [
      scope.claim(propertyName(name)),
      { part: name, contentType: isDefinite ? contentType : undefined },
    ] as const;
  });
  return { ...elements, attachments: recordOf(attached) };
}

function accessorsOf({ type }: Element): string[] {
  const sequence = type.kind === 'complex' ? type.content[0]?.term : undefined;
  if (sequence?.kind !== 'sequence') return [];
  return sequence.particles.flatMap(({ term }) => (term.kind === 'element' ? term.name.name : []));
}

function recordOf<T>(entries: readonly (readonly [string, T])[]): Record<string, T> | undefined {
  return entries.length > 0 ? Object.fromEntries(entries) : undefined;
}
