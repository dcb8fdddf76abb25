import {
  ANY_TYPE,
  isRepeated,
  isSimple,
  type Choice,
  type ComplexDescriptor,
  type ElementDescriptor,
  type Field,
  type Particle,
  type SimpleDescriptor,
  type TypeReference,
} from '../binding/descriptors.js';
import { BUILT_INS } from '../binding/scalars.js';
import type { Plan } from './plan.js';
import { block, quote, tsDoc, union, type Module } from './print.js';

// The compiler multiplies out an intersection of unions, and gives up at 100,000 members.
const MAX_COMBINATIONS = 2000;

/** The TypeScript types of descriptors. */
export class TypeSyntax {
  /** `unions` names the union of each type with its subtypes. `declared` makes a name of the table usable. */
  constructor(
    private readonly plan: Plan,
    private readonly unions: ReadonlyMap<string, string>,
    private readonly module: Module,
    private readonly declared: (name: string) => string,
  ) {}

  element({ type, nillable }: ElementDescriptor): string {
    return this.reference(type) + (nillable ? ' | null' : '');
  }

  declaration(key: string): string[] {
    const type = this.plan.table.types[key] ?? {};
    const doc = tsDoc(this.plan.documentation.get(type));
    if (isSimple(type)) return [`${doc}export type ${key} =${union(this.simple(type))};`];

    const base = type.extends !== undefined && !this.isEmpty(type.extends) ? type.extends : undefined;
    const members = [...this.contentMembers(type), ...this.members(type.sequence ?? []), ...this.attributes(type)];
    const choices = this.choices(type.sequence ?? [], this.combinations(base));
    const parts = [...(base ? [base] : []), ...(members.length > 0 ? [block(members)] : []), ...choices];
    const own =
      members.length > 0 && !this.hasChoice(key)
        ? `export interface ${key} ${base ? `extends ${base} ` : ''}${block(members)}`
        : `export type ${key} = ${parts.join(' & ') || 'object'};`;

    const name = this.unions.get(key);
    if (!name) return [doc + own];
    const variants = (type.subtypes ?? []).map((subtype) => `({ $type: ${quote(subtype)} } & ${subtype})`);
    if (!type.abstract) variants.unshift(`({ $type?: undefined } & ${key})`);
    return [
      doc + own,
      `/** {@link ${key}} or a subtype, which \`$type\` names. */\nexport type ${name} =${union(variants)};`,
    ];
  }

  private reference(type: TypeReference): string {
    if (type === ANY_TYPE) return this.module.type('XmlElement');
    if (typeof type !== 'string') return this.simple(type).join(' | ');
    return BUILT_INS.has(type) ? this.reference({ restricts: type }) : this.declared(this.unions.get(type) ?? type);
  }

  private simple(type: SimpleDescriptor): string[] {
    if ('list' in type) return [arrayOf(this.reference(type.list))];
    const name = BUILT_INS.get(type.restricts)?.type ?? 'string';
    if (name === 'Binary' || name === 'QName') return [this.module.type(name)];
    return (
      type.values?.map((value) => (name === 'string' ? quote(value) : name === 'bigint' ? `${value}n` : value)) ?? [
        name,
      ]
    );
  }

  private contentMembers({ value, mixed }: ComplexDescriptor): string[] {
    if (value !== undefined) return [`value: ${this.reference(value)};`];
    return mixed ? [`content: ${arrayOf(`string | ${this.choice({ choice: mixed.map((each) => [each]) })}`)};`] : [];
  }

  private attributes({ attributes = [], anyAttribute }: ComplexDescriptor): string[] {
    const members = attributes.map((field) => {
      const doc = tsDoc(this.plan.documentation.get(field), field.default);
      return `${doc}${field.property}${field.required ? '' : '?'}: ${this.reference(field.type)};`;
    });
    return anyAttribute ? [...members, 'anyAttributes?: Record<string, string>;'] : members;
  }

  private members(particles: readonly Particle[]): string[] {
    return particles.flatMap((field) => {
      if ('choice' in field) return [];
      const doc = tsDoc(this.plan.documentation.get(field), 'element' in field ? field.default : undefined);
      if (isRepeated(field)) return `${doc}${field.property}: ${arrayOf(this.field(field))};`;
      return `${doc}${field.property}${field.min === 0 ? '?' : ''}: ${this.field(field)};`;
    });
  }

  private field(field: Field): string {
    if ('group' in field) return this.object(field.group);
    return 'any' in field ? this.module.type('XmlElement') : this.element(field);
  }

  private object(particles: readonly Particle[]): string {
    const members = this.members(particles);
    const line = `{ ${members.join(' ').replace(/;$/, '')} }`;
    const own = members.length === 0 ? [] : [line.includes('\n') || line.length > 90 ? block(members) : line];
    return [...own, ...this.choices(particles, 1)].join(' & ') || 'object';
  }

  /** Past the compiler's reach a choice's properties are merely optional. Writing still checks them. */
  private choices(particles: readonly Particle[], inherited: number): string[] {
    let combinations = inherited;
    return particles.flatMap((particle) => {
      if (!('choice' in particle)) return [];
      const isFirst = combinations === 1;
      combinations *= countAlternatives([particle]);
      if (isFirst || combinations <= MAX_COMBINATIONS) return this.choice(particle);
      return particle.choice.filter((branch) => branch.length > 0).map((branch) => `Partial<${this.object(branch)}>`);
    });
  }

  private choice({ choice }: Choice): string {
    const branches = choice.map((branch) => this.object(branch));
    if (branches.length === 1) return branches.join('');
    const members = union(branches);
    return `${this.module.type('OneOf')}<${members.startsWith('\n') ? `${members}\n` : members.trimStart()}>`;
  }

  private lineage(key: string | undefined): ComplexDescriptor[] {
    const type = key === undefined ? undefined : this.plan.table.types[key];
    return type && !isSimple(type) ? [...this.lineage(type.extends), type] : [];
  }

  private combinations(key: string | undefined): number {
    return countAlternatives(this.lineage(key).flatMap(({ sequence = [] }) => sequence));
  }

  private hasChoice(key: string): boolean {
    return this.lineage(key).some(({ sequence }) => sequence?.some((particle) => 'choice' in particle));
  }

  private isEmpty(key: string): boolean {
    return this.lineage(key).every(
      (type) => !(type.attributes ?? type.anyAttribute ?? type.value ?? type.sequence ?? type.mixed),
    );
  }
}

function countAlternatives(particles: readonly Particle[]): number {
  const count = (particle: Particle): number =>
    'choice' in particle ? particle.choice.reduce((sum, branch) => sum + countAlternatives(branch), 0) : 1;
  return particles.reduce((product, particle) => product * count(particle), 1);
}

function arrayOf(type: string): string {
  return /^[\p{ID_Continue}[\]]+$/u.test(type) ? `${type}[]` : `Array<${type}>`;
}
