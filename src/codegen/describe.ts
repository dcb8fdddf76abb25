import { defineTypes } from '../binding/codecs.js';
import { defineService, type FaultClass } from '../binding/define-service.js';
import type { ElementCodec, ServiceDescriptor } from '../binding/service.js';
import { memoize } from '../binding/types.js';
import type { Contract, Element } from '../contract/model.js';
import { planFor, plannedIn } from './plan.js';
import { serviceDefinition } from './service-definition.js';

/** `DeclaredFault`, which lives in a layer above this one. */
type FaultBase = new (codec: ElementCodec<unknown>, reason: string, detail: unknown, options?: never) => Error;

interface ContractDescriptors {
  /** In the order of the contract's services. */
  readonly services: readonly ServiceDescriptor[];
  /** The codec of a global element, or of a message's. */
  readonly codecOf: (element: Element) => ElementCodec<unknown>;
}

/** The descriptors that generated code would have, without generating any. */
export function describeContract(contract: Contract, Fault: FaultBase): ContractDescriptors {
  const { table, elements } = planFor([contract], contract.services);
  const defineElement = defineTypes(table);
  const codec = memoize((element: Element) => defineElement(plannedIn(elements, element).descriptor));
  const faultClass = memoize((element: Element): FaultClass => {
    const declared = class extends Fault {
      constructor(reason: string, detail: unknown, options?: never) {
        super(codec(element), reason, detail, options);
      }
    };
    return Object.defineProperty(declared, 'name', { value: plannedIn(elements, element).fault });
  });
  const services = contract.services.map((service) =>
    defineService(serviceDefinition(service, { codec, faultClass }), {
      contract: contract.documents,
      schema: { entry: service.schema.entry, documents: service.schema.documents },
    }),
  );
  return { services, codecOf: codec };
}
