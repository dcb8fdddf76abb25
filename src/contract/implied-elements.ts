import { expandedName, type QName, type XmlElement } from '../xml/tree.js';
import { escapeAttribute, namespaceDeclaration } from '../xml/write.js';
import type { ComplexType, Element, Type } from './model.js';
import { documentationOf, fail, qNameIn, required, token } from './nodes.js';
import type { SchemaReader } from './schema-reader.js';
import { displacedName, type ImpliedElement } from './schema-sources.js';

export interface Implied extends ImpliedElement {
  readonly name: string;
  readonly element: Element;
  readonly node: XmlElement;
}

/** The elements of message parts. It makes up those that no schema declares: rpc wrappers, and parts with a type. */
export class PartElements {
  private readonly byMarkup = new Map<string, Implied>();
  private readonly byElement = new Map<Element, Implied>();

  constructor(private readonly reader: SchemaReader) {}

  implied(element: Element): Implied | undefined {
    return this.byElement.get(element);
  }

  /** The element of a part that stands by itself in a Body, a Header or a fault's detail. */
  standalone(part: XmlElement): Element {
    const { element, markup, namespace } = this.accessor(part);
    if (token(part, 'element')) return element;
    return this.imply({ ...element.name, element, markup, uses: [namespace], node: part });
  }

  wrapper(name: QName, parts: readonly XmlElement[], node: XmlElement): Element {
    const accessors = parts.map((part) => this.accessor(part));
    const particles = accessors.map(({ element }) => ({ min: 1, max: 1, term: element }));
    const type: ComplexType = {
      kind: 'complex',
      abstract: false,
      block: [],
      derived: [],
      attributes: [],
      mixed: false,
      content: [{ min: 1, max: 1, term: { kind: 'sequence', particles } }],
    };
    const sequence = `<xs:sequence>${accessors.map(({ markup }) => markup).join('')}</xs:sequence>`;
    const markup = `<xs:element name="${escapeAttribute(name.name)}"><xs:complexType>${sequence}</xs:complexType></xs:element>`;
    const uses = accessors.map(({ namespace }) => namespace);
    return this.imply({ ...name, element: plainElement(name, type), markup, uses, node });
  }

  private imply(implied: Implied): Element {
    const key = expandedName(implied) + implied.markup;
    const known = this.byMarkup.get(key);
    if (known) return known.element;
    this.byMarkup.set(key, implied);
    this.byElement.set(implied.element, implied);
    return implied.element;
  }

  private accessor(part: XmlElement): { element: Element; markup: string; namespace: string } {
    const lexical = token(part, 'element') ?? token(part, 'type') ?? fail(part, "A part needs 'element' or 'type'.");
    const target = qNameIn(part, lexical);
    const { namespace } = target;
    if (token(part, 'element')) {
      const element = this.reader.element(this.reader.symbols.get('element', target, part));
      return { element, markup: `<xs:element${reference('ref', target)}/>`, namespace };
    }
    const name = required(part, 'name');
    const element = plainElement({ namespace: '', name }, this.reader.type(target, part), documentationOf(part));
    return { element, markup: `<xs:element name="${escapeAttribute(name)}"${reference('type', target)}/>`, namespace };
  }
}

function plainElement(name: QName, type: Type, documentation?: string): Element {
  return { kind: 'element', name, type, nillable: false, abstract: false, block: [], substitutes: [], documentation };
}

function reference(attribute: string, { namespace, name }: QName): string {
  const value = `${attribute}="${namespace && 't:'}${escapeAttribute(name)}"`;
  return `${namespace && namespaceDeclaration('t', namespace)} ${value}`;
}

/** An rpc part may be the very element whose name a wrapper takes. It is then reached through its group. */
export function withDisplaced(implied: Implied, displaced: readonly QName[]): Implied {
  const markup = displaced.reduce((text, name) => {
    const group = reference('ref', { ...name, name: displacedName(name.name) });
    return text.split(`<xs:element${reference('ref', name)}/>`).join(`<xs:group${group}/>`);
  }, implied.markup);
  return { ...implied, markup };
}
