import type { OperationDescriptor, ServiceDescriptor } from '../../binding/service.js';
import { describeContract } from '../../codegen/describe.js';
import { methodsOf } from '../../codegen/service-definition.js';
import type { Contract, Operation } from '../../contract/model.js';
import { DeclaredFault } from '../../soap/fault.js';
import { CommandError } from '../command-error.js';

export interface Callable {
  /** Its method, after its service's name if another service has that method too. */
  readonly label: string;
  readonly service: ServiceDescriptor;
  readonly model: Operation;
  readonly descriptor: OperationDescriptor;
}

export function callablesOf(contract: Contract): Callable[] {
  const { services } = describeContract(contract, DeclaredFault);
  return contract.services.flatMap((declared, index) => {
    const service = services[index] as ServiceDescriptor;
    return methodsOf(declared).map(([method, model]) => {
      const sharing = services.filter(({ operations }) => Object.hasOwn(operations, method));
      const namesakes = sharing.filter(({ name }) => name === service.name);
      const owner = namesakes.length > 1 ? (service.ports[0] ?? service.name) : service.name;
      const label = sharing.length > 1 ? `${owner}.${method}` : method;
      return { label, service, model, descriptor: service.operations[method] as OperationDescriptor };
    });
  });
}

/** By its label, or else by its method or its name in the WSDL, in any case. */
export function findCallable(callables: readonly Callable[], name: string): Callable {
  const isAlias = ({ label, model }: Callable): boolean =>
    [label, label.split('.').at(-1), model.name].some((alias) => alias?.toLowerCase() === name.toLowerCase());
  const exact = callables.find(({ label }) => label === name);
  const found = exact ? [exact] : callables.filter(isAlias);
  if (found[0] && found.length === 1) return found[0];
  const choices = (found[0] ? found : callables).map(({ label }) => label).join(', ');
  const problem = found[0] ? `Several operations are named '${name}'` : `There is no operation '${name}'`;
  throw new CommandError(`${problem}. Choose from: ${choices}.`, 2);
}
