import { BUILT_INS } from '../binding/scalars.js';
import { attributeOf, childElements, expandedName, XSD_NAMESPACE, type XmlElement } from '../xml/tree.js';
import { BOUNDS, SIZES, type Facets, type SimpleType } from './model.js';
import { fail, qNameIn, required, xsdChildren } from './nodes.js';

const atomic = (builtIn: string): SimpleType => ({
  kind: 'simple',
  name: { namespace: XSD_NAMESPACE, name: builtIn.slice('xs:'.length) },
  builtIn,
  facets: {},
});

export const FACETS = [...BOUNDS, ...SIZES, 'whiteSpace', 'enumeration', 'pattern'];

export const ANY_SIMPLE_TYPE = atomic('xs:anySimpleType');

const list = (name: string, item: string): SimpleType => ({
  ...ANY_SIMPLE_TYPE,
  name: { namespace: XSD_NAMESPACE, name },
  item: atomic(item),
  facets: { minLength: 1 },
});

export const XSD_TYPES: ReadonlyMap<string | undefined, SimpleType> = new Map(
  [
    ...[...BUILT_INS.keys()].filter((key) => key.startsWith('xs:')).map(atomic),
    list('NMTOKENS', 'xs:NMTOKEN'),
    list('IDREFS', 'xs:IDREF'),
    list('ENTITIES', 'xs:ENTITY'),
  ].map((type) => [type.name?.name, type]),
);

/** The anonymous type that an `xs:restriction` makes of a base. */
export function restrict(base: SimpleType, restriction: XmlElement): SimpleType {
  const facets: Facets = { ...base.facets };
  for (const node of childElements(restriction)) {
    const bound = BOUNDS.find((name) => name === node.name);
    const size = SIZES.find((name) => name === node.name);
    if (bound) facets[bound] = required(node, 'value');
    else if (size) facets[size] = Number(required(node, 'value'));
    else if (node.name === 'whiteSpace') facets.whiteSpace = required(node, 'value') as Facets['whiteSpace'];
    else if (node.name === 'assertion') fail(node, 'xs:assertion belongs to XSD 1.1, which is not supported.');
  }
  const values = xsdChildren(restriction, 'enumeration').map((node) =>
    base.builtIn === 'xs:QName' ? expandedName(qNameIn(node, required(node, 'value'))) : valueOf(node),
  );
  if (values.length > 0) facets.enumeration = [...new Set(values)];
  const patterns = xsdChildren(restriction, 'pattern').map(valueOf);
  if (patterns.length > 0) facets.patterns = [...(facets.patterns ?? []), patterns.join('|')];
  return { kind: 'simple', builtIn: base.builtIn, item: base.item, members: base.members, facets };
}

const valueOf = (facet: XmlElement): string => attributeOf(facet, 'value') ?? required(facet, 'value');
