import { expandedName } from '../xml/tree.js';
import { escapeText, standaloneXml } from '../xml/write.js';
import {
  allowsNamespace,
  fieldsOf,
  isEmptiable,
  isRepeated,
  type Choice,
  type ElementDescriptor,
  type Field,
  type Particle,
} from './descriptors.js';
import { asProperties, expected, Mismatch, within, type Properties } from './mismatch.js';
import type { Output } from './output.js';
import { asElement } from './write-any.js';

export type WriteValue = (value: unknown, output: Output) => string;
export type WriteProperties = (source: Properties, output: Output) => string;

const isPresent = (value: unknown): boolean => value !== undefined;
const isFilled = (value: unknown): boolean => value !== undefined && !(Array.isArray(value) && value.length === 0);

/** Builds writers of child elements. */
export class ContentWriters {
  constructor(private readonly elementWriter: (element: ElementDescriptor) => WriteValue) {}

  sequence(particles: readonly Particle[]): WriteProperties {
    return concatenate(particles.map((each) => ('choice' in each ? this.choice(each) : this.field(each))));
  }

  mixed(particles: readonly Particle[]): WriteProperties {
    const element = this.choice({ choice: particles.map((particle) => [particle]) });
    const item: WriteValue = (value, output) =>
      typeof value === 'string' ? escapeText(value) : element(asProperties(value), output);
    return property('content', repeated(item, 0, Infinity));
  }

  private choice(choice: Choice): WriteProperties {
    const fields = [...new Map(fieldsOf([choice]).map((field) => [field.property, field])).values()];
    const tests = fields.map((field) => ({ name: field.property, isGiven: isRepeated(field) ? isFilled : isPresent }));
    const branches = choice.choice.map((branch) => ({
      allowed: new Set(fieldsOf(branch).map((field) => field.property)),
      required: branch.flatMap((each) => ('choice' in each || isEmptiable(each) ? [] : each.property)),
      write: this.sequence(branch),
    }));
    const emptiable = isEmptiable(choice);
    return (source, output) => {
      const given: string[] = [];
      for (const { name, isGiven } of tests) if (isGiven(source[name])) given.push(name);
      if (given.length === 0) {
        if (emptiable) return '';
        throw new Mismatch(`one of ${tests.map(({ name }) => name).join(', ')} is required.`);
      }
      const fitting = branches.filter(({ allowed }) => given.every((name) => allowed.has(name)));
      const branch = fitting.find(({ required }) => required.every((name) => given.includes(name))) ?? fitting[0];
      if (!branch) throw new Mismatch(`${given.join(' and ')} are alternatives, and cannot be given together.`);
      return branch.write(source, output);
    };
  }

  private field(field: Field): WriteProperties {
    const { min = 1, max = 1 } = field;
    const write = this.occurrence(field);
    if (!isRepeated(field)) return property(field.property, write, min === 0);
    // Reading is greedy, so it may see fewer repetitions of a group than the sender meant.
    const fewest = 'group' in field ? Number(!isEmptiable(field)) : min;
    return property(field.property, repeated(write, fewest, max), fewest === 0);
  }

  private occurrence(field: Field): WriteValue {
    if ('element' in field) return this.elementWriter(field);
    if ('group' in field) {
      const write = this.sequence(field.group);
      return (value, output) => write(asProperties(value), output);
    }
    return (value) => {
      const element = asElement(value);
      if (allowsNamespace(field.any, element.namespace)) return standaloneXml(element);
      throw new Mismatch(`the namespace of ${expandedName(element)} is not allowed here.`);
    };
  }
}

export function concatenate(writers: readonly WriteProperties[]): WriteProperties {
  const [only] = writers;
  if (only && writers.length === 1) return only;
  return (source, output) => {
    let markup = '';
    for (const write of writers) markup += write(source, output);
    return markup;
  };
}

export function property(name: string, write: WriteValue, optional: boolean = false): WriteProperties {
  return (source, output) => {
    const value = source[name];
    if (value === undefined && optional) return '';
    try {
      return write(value, output);
    } catch (error) {
      throw within(error, name);
    }
  };
}

function repeated(write: WriteValue, min: number, max: number): WriteValue {
  const bounds = max === Infinity ? `at least ${min}` : `${min} to ${max}`;
  return (values, output) => {
    if (!Array.isArray(values)) throw expected('an array', values);
    if (values.length < min || values.length > max) throw expected(`an array of ${bounds}`, values);
    let markup = '';
    let index = 0;
    try {
      for (; index < values.length; index++) markup += write(values[index], output);
    } catch (error) {
      throw within(error, index);
    }
    return markup;
  };
}
