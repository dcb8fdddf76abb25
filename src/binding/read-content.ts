import { excerpt } from '../xml/errors.js';
import { expandedName, type XmlElement, type XmlNode } from '../xml/tree.js';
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
import { Mismatch, within, type Properties } from './mismatch.js';
import type { AttachmentSource } from './service.js';
import type { Types } from './types.js';

export type ReadElement = (element: XmlElement, attachments: AttachmentSource | undefined) => unknown;
export type ReadInto = (target: Properties, element: XmlElement, attachments: AttachmentSource | undefined) => void;

type Step = (target: Properties, cursor: Cursor) => void;
type Test = (element: XmlElement) => boolean;

/** Walks the elements among some nodes. */
class Cursor {
  current: XmlElement | undefined;
  private index = 0;

  constructor(
    private readonly nodes: readonly XmlNode[],
    readonly attachments: AttachmentSource | undefined,
  ) {
    this.advance();
  }

  advance(): void {
    let node = this.nodes[this.index++];
    while (node && node.kind !== 'element') node = this.nodes[this.index++];
    this.current = node;
  }

  finish(): void {
    if (!this.current) return;
    throw new Mismatch(`the element ${excerpt(expandedName(this.current), 200)} is not expected here.`);
  }
}

/** Builds readers of child elements. Content models are deterministic, so the next element always decides. */
export class ContentReaders {
  constructor(
    private readonly types: Types,
    private readonly elementReader: (element: ElementDescriptor) => ReadElement,
  ) {}

  sequence(particles: readonly Particle[]): ReadInto {
    const step = this.steps(particles);
    return (target, { children }, attachments) => {
      const cursor = new Cursor(children, attachments);
      step(target, cursor);
      cursor.finish();
    };
  }

  all(particles: readonly Particle[]): ReadInto {
    const step = this.steps(particles);
    const tests = particles.map((particle) => this.starts([particle]));
    return (target, { children }, attachments) => {
      const ranked = children
        .filter((node) => node.kind === 'element')
        .map((element) => ({ element, rank: tests.findIndex((test) => test(element)) >>> 0 }));
      const ordered = ranked.sort((a, b) => a.rank - b.rank).map(({ element }) => element);
      const cursor = new Cursor(ordered, attachments);
      step(target, cursor);
      cursor.finish();
    };
  }

  mixed(particles: readonly Particle[]): ReadInto {
    const step = this.choice({ choice: [...particles.map((particle) => [particle]), []] });
    return (target, { children }, attachments) => {
      const content: (string | Properties)[] = [];
      for (const node of children) {
        const last = content.at(-1);
        if (node.kind === 'text' && typeof last === 'string') content[content.length - 1] = last + node.text;
        else if (node.kind === 'text') content.push(node.text);
        else if (node.kind === 'element') {
          const [item, cursor] = [{}, new Cursor([node], attachments)];
          step(item, cursor);
          cursor.finish();
          content.push(item);
        }
      }
      target.content = content;
    };
  }

  private steps(particles: readonly Particle[]): Step {
    const steps = particles.map((particle) => ('choice' in particle ? this.choice(particle) : this.field(particle)));
    return (target, cursor) => {
      for (const step of steps) step(target, cursor);
    };
  }

  private choice({ choice }: Choice): Step {
    const branches = choice.map((branch) => ({ starts: this.starts(branch), step: this.steps(branch) }));
    const empty = choice.find((branch) => branch.length === 0) ?? choice.find((branch) => branch.every(isEmptiable));
    const otherwise = empty && this.steps(empty);
    const names = [...new Set(fieldsOf(choice.flat()).map(({ property }) => property))].join(', ');
    return (target, cursor) => {
      const { current } = cursor;
      const step = (current && branches.find(({ starts }) => starts(current))?.step) ?? otherwise;
      if (!step) throw new Mismatch(`one of ${names} is required.`);
      step(target, cursor);
    };
  }

  private field(field: Field): Step {
    const { property, max = 1 } = field;
    const starts = this.starts([field]);
    const take = this.occurrence(field);
    const required = !isEmptiable(field);
    const missing = (): unknown => within(new Mismatch('the element is missing.'), property);
    if (!isRepeated(field)) {
      return (target, cursor) => {
        if (cursor.current && starts(cursor.current)) {
          try {
            target[property] = take(cursor.current, cursor);
          } catch (error) {
            throw within(error, property);
          }
        } else if (required) throw missing();
      };
    }
    return (target, cursor) => {
      const values: unknown[] = [];
      try {
        while (cursor.current && values.length < max && starts(cursor.current)) {
          values.push(take(cursor.current, cursor));
        }
      } catch (error) {
        throw within(within(error, values.length), property);
      }
      if (required && values.length === 0) throw missing();
      target[property] = values;
    };
  }

  private occurrence(field: Field): (current: XmlElement, cursor: Cursor) => unknown {
    if ('group' in field) {
      const step = this.steps(field.group);
      return (_current, cursor) => {
        const item = {};
        step(item, cursor);
        return item;
      };
    }
    const read: ReadElement = 'any' in field ? (element) => element : this.elementReader(field);
    return (current, cursor) => {
      cursor.advance();
      return read(current, cursor.attachments);
    };
  }

  /** Tests whether an element can be the first of a sequence. */
  private starts(particles: readonly Particle[]): Test {
    const tests: Test[] = [];
    for (const particle of particles) {
      if ('choice' in particle) tests.push(...particle.choice.map((branch) => this.starts(branch)));
      else if ('group' in particle) tests.push(this.starts(particle.group));
      else if ('any' in particle) tests.push(({ namespace }) => allowsNamespace(particle.any, namespace));
      else {
        const { namespace, name } = this.types.qName(particle.element);
        tests.push((element) => element.name === name && element.namespace === namespace);
      }
      if (!isEmptiable(particle)) break;
    }
    const [only] = tests;
    return only && tests.length === 1 ? only : (element) => tests.some((test) => test(element));
  }
}
