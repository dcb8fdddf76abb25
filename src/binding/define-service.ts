import type { SchemaSources } from '../xml/schema.js';
import { bodyCodec, type BodyDefinition } from './body.js';
import type {
  ContractDocuments,
  ElementCodec,
  FaultDescriptor,
  MessageDescriptor,
  OperationDescriptor,
  Operations,
  ServiceDescriptor,
  SoapVersion,
} from './service.js';

// `Codec` and `Class` vary so that the generator can build this very structure with identifiers in their place.

export type FaultClass = new (reason: string, detail: never, options?: never) => Error;

export interface MessageDefinition<Codec = ElementCodec<unknown>> extends BodyDefinition<Codec> {
  readonly action: string;
  readonly headers?: Readonly<Record<string, Codec>>;
}

interface OperationDefinition<Codec = ElementCodec<unknown>, Class = FaultClass> {
  readonly name: string;
  readonly soapAction: string;
  readonly input: MessageDefinition<Codec>;
  readonly output?: MessageDefinition<Codec>;
  readonly faults?: readonly { name: string; action: string; detail: Codec; type: Class }[];
}

export interface ServiceDefinition<Codec = ElementCodec<unknown>, Class = FaultClass> {
  readonly name: string;
  readonly versions: readonly SoapVersion[];
  readonly ports: readonly string[];
  readonly mtom: boolean;
  readonly operations: Readonly<Record<string, OperationDefinition<Codec, Class>>>;
}

export function defineService<Ops extends Operations = Operations>(
  definition: ServiceDefinition,
  { contract, schema }: { contract: ContractDocuments; schema: SchemaSources },
): ServiceDescriptor<Ops> {
  const operations = Object.entries(definition.operations).map(([method, each]) => [method, operation(each)]);
  return { ...definition, operations: Object.fromEntries(operations) as Ops, contract, schema };
}

function operation({ name, soapAction, input, output, faults = [] }: OperationDefinition): OperationDescriptor {
  return {
    name,
    soapAction,
    input: message(input),
    output: output && message(output),
    faults: faults.map(({ type: Fault, ...fault }): FaultDescriptor => ({
      ...fault,
      create: (reason, detail, options) => new Fault(reason, detail as never, options as never),
    })),
  };
}

function message(definition: MessageDefinition): MessageDescriptor {
  return { body: bodyCodec(definition), headers: definition.headers ?? {}, action: definition.action };
}
