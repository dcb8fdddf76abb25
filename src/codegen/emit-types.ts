import type { Plan, PlannedElement } from './plan.js';
import { block, literal, Module, tsDoc } from './print.js';
import { TypeSyntax } from './type-syntax.js';

/** The module with the types, the element codecs and the fault classes. */
export function emitTypes(plan: Plan, unions: ReadonlyMap<string, string>, runtime: string): string {
  const module = new Module(runtime);
  const syntax = new TypeSyntax(plan, unions, module, (name) => name);
  const typeOf = ({ alias, descriptor }: PlannedElement): string => alias ?? syntax.element(descriptor);
  const elements = [...plan.elements];

  const types = Object.keys(plan.table.types).flatMap((key) => syntax.declaration(key));
  const aliases = elements.flatMap(([{ documentation }, { alias, descriptor }]) =>
    alias ? `${tsDoc(documentation)}export type ${alias} = ${syntax.element(descriptor)};` : [],
  );
  const codecs = elements.map(([{ documentation }, planned]) => {
    const lead = `export const ${planned.constant}: ${module.type('ElementCodec')}<${typeOf(planned)}> = element(`;
    return `${tsDoc(documentation)}${lead}${literal(planned.descriptor, 0, lead.length + 2)});`;
  });
  const faults = elements.flatMap(([{ documentation }, planned]) => {
    if (!planned.fault) return [];
    const parameters = `reason: string, detail: ${typeOf(planned)}, options?: ${module.type('FaultOptions')}`;
    const constructor = `constructor(${parameters}) ${block([`super(${planned.constant}, reason, detail, options);`])}`;
    const base = `${module.value('DeclaredFault')}<${typeOf(planned)}>`;
    return `${tsDoc(documentation)}export class ${planned.fault} extends ${base} ${block([constructor])}`;
  });
  const table =
    codecs.length > 0 ? [`const element = ${module.value('defineTypes')}(${literal(plan.table, 0, 30)});`] : [];
  return module.print([...types, ...aliases, ...table, ...codecs, ...faults]);
}
