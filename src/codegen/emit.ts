import { isSimple } from '../binding/descriptors.js';
import type { Contract, SchemaFile, Service } from '../contract/model.js';
import { DocumentsModule } from './emit-documents.js';
import { emitServices } from './emit-services.js';
import { emitTypes } from './emit-types.js';
import { planFor, plannedIn } from './plan.js';
import { BANNER, list, quote } from './print.js';

interface EmitOptions {
  /** Schemas of documents that travel inside messages. They must come from the same loader as the contracts. */
  readonly schemas?: readonly SchemaFile[];
  /** The module that generated code imports. */
  readonly runtime?: string;
}

/** TypeScript modules by file name: one for each WSDL with a service, `types.ts`, `documents.ts` and `index.ts`. */
export function emit(
  loaded: readonly Contract[],
  { schemas = [], runtime = 'soapstone/runtime' }: EmitOptions = {},
): Map<string, string> {
  const contracts = loaded.map((contract) => withOwnServices(contract, loaded));
  const plan = planFor(
    [...contracts, ...schemas],
    contracts.flatMap(({ services }) => services),
  );
  const unions = new Map<string, string>();
  for (const [key, type] of Object.entries(plan.table.types)) {
    if (!isSimple(type) && type.subtypes) unions.set(key, plan.scope.claim(`Any${key}`));
  }

  const texts = new DocumentsModule(plan.scope, runtime);
  const files = new Map([['types.ts', emitTypes(plan, unions, runtime)]]);
  for (const contract of contracts.filter(({ services }) => services.length > 0)) {
    const documents = new Map<Service, string>();
    for (const service of contract.services) {
      const { constant } = plannedIn(plan.services, service);
      documents.set(service, texts.addService(constant, contract.documents, service.schema));
    }
    const name = contract.documents.entry
      .replace(/\.wsdl$/, '')
      .replace(/^(types|documents|index)$|\.d$/i, '$&-service');
    files.set(`${name}.ts`, emitServices(contract.services, { plan, unions, runtime, documents }));
  }

  const exports = [...files.keys()].map((file) => `export * from ${quote(`./${file.replace(/\.ts$/, '.js')}`)};`);
  const sources = schemas
    .filter(({ hasElements }) => hasElements)
    .map(({ path, schema }) => texts.addSchema(path, schema));
  if (sources.length > 0) exports.push(list('export {', sources, "} from './documents.js';", 0));
  return files.set('documents.ts', texts.print()).set('index.ts', `${[BANNER, ...exports].join('\n')}\n`);
}

/** A service that a WSDL only imports belongs to the module of the WSDL that defines it, where there is one. */
function withOwnServices(contract: Contract, all: readonly Contract[]): Contract {
  const isElsewhere = ({ file, name }: Service): boolean =>
    file !== contract.file &&
    all.some((other) => other.file === file && other.services.some((one) => one.file === file && one.name === name));
  return { ...contract, services: contract.services.filter((service) => !isElsewhere(service)) };
}
