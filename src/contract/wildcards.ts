import { allowsNamespace, type NamespaceConstraint } from '../binding/descriptors.js';
import { XSD_NAMESPACE } from '../xml/tree.js';
import type { Wildcard } from './model.js';
import { token, tokens, xsdChildren } from './nodes.js';
import { isSchemaReference, type Declaration } from './symbols.js';

export const SCHEMA_WILDCARD: Wildcard = { kind: 'wildcard', namespaces: { only: [XSD_NAMESPACE] }, process: 'skip' };

export function readWildcard({ node, schema }: Declaration): Wildcard {
  const names = tokens(node, 'namespace') ?? ['##any'];
  let namespaces: NamespaceConstraint;
  if (names.includes('##any')) namespaces = { not: [] };
  else if (names.includes('##other')) namespaces = { not: [...new Set([schema.namespace, ''])] };
  else {
    const only = names.map((name) => (name === '##targetNamespace' ? schema.namespace : name.replace('##local', '')));
    namespaces = { only };
  }
  // The rows of a DataSet are declared by the schema that travels with them.
  const isDataSet = xsdChildren(node.parent ?? node, 'element').some((each) =>
    isSchemaReference({ node: each, schema }),
  );
  return { kind: 'wildcard', namespaces, process: token(node, 'processContents') ?? (isDataSet ? 'lax' : 'strict') };
}

/** What two wildcards both allow. */
export function intersect(first: Wildcard, second: Wildcard): Wildcard {
  const [a, b] = [first.namespaces, second.namespaces];
  if ('not' in a && 'not' in b) return { ...first, namespaces: { not: [...new Set([...a.not, ...b.not])] } };
  const listed = [a, b].flatMap((constraint) => ('only' in constraint ? constraint.only : []));
  const only = [...new Set(listed)].filter((name) => allowsNamespace(a, name) && allowsNamespace(b, name));
  return { ...first, namespaces: { only } };
}

/** What either of two wildcards allows. */
export function unite(first: Wildcard, second: Wildcard): Wildcard {
  const [a, b] = [first.namespaces, second.namespaces];
  if ('only' in a && 'only' in b) return { ...first, namespaces: { only: [...new Set([...a.only, ...b.only])] } };
  const listed = [a, b].flatMap((constraint) => ('not' in constraint ? constraint.not : []));
  const not = [...new Set(listed)].filter((name) => !allowsNamespace(a, name) && !allowsNamespace(b, name));
  return { ...first, namespaces: { not } };
}
