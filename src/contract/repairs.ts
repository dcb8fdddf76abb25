// Published schemas break rules that Java and .NET tools do not enforce. libxml2 does, so its copy is repaired.
import { allowsNamespace } from '../binding/descriptors.js';
import { childElements, findElements, isNamed, XSD_NAMESPACE, type XmlElement } from '../xml/tree.js';
import { replaceElement, setAttribute, type SourceEdit } from '../xml/write.js';
import type { SchemaDocument } from './document-set.js';
import { describeAt } from './errors.js';
import { sourceOf, token, xsdChildren } from './nodes.js';
import { isSchemaReference, localName, referenceOf, type Declaration } from './symbols.js';
import { readWildcard } from './wildcards.js';

const ALLOWED_ATTRIBUTES = new Map(
  Object.entries({
    complexType: 'id name abstract mixed block final',
    simpleType: 'id name final',
    attribute: 'id name ref type use default fixed form',
    sequence: 'id minOccurs maxOccurs',
    choice: 'id minOccurs maxOccurs',
    all: 'id minOccurs maxOccurs',
    element: 'id name ref type nillable default fixed block form minOccurs maxOccurs',
    reference: 'id ref minOccurs maxOccurs',
    globalElement: 'id name type nillable default fixed block final abstract substitutionGroup',
  }).map(([name, attributes]) => [name, attributes.split(' ')]),
);

/** The edits for a declaration and everything in it. */
export function repairs({ node, schema }: Declaration): SourceEdit[] {
  if (node.namespace !== XSD_NAMESPACE || node.name === 'annotation') return [];
  if (node.name === 'any') return repairWildcard({ node, schema });
  if (isSchemaReference({ node, schema })) {
    const occurs = ['minOccurs', 'maxOccurs'].map((name) => ` ${name}="${token(node, name) ?? 1}"`).join('');
    const wildcard = `<xs:any xmlns:xs="${XSD_NAMESPACE}" namespace="${XSD_NAMESPACE}" processContents="skip"${occurs}/>`;
    return [replaceElement(node, wildcard)];
  }
  return [...strayAttributes(node), ...childElements(node).flatMap((child) => repairs({ node: child, schema }))];
}

/** The repairs that make validation stricter than the schema's author meant. */
export function repairWarnings(schema: SchemaDocument): string[] {
  return findElements(schema.root, (node) => isNamed(node, XSD_NAMESPACE, 'any') && isAmbiguous({ node, schema })).map(
    (node) =>
      describeAt(
        sourceOf(node),
        'This xs:any competes with an optional element before it, so it takes only elements of other namespaces.',
      ),
  );
}

function strayAttributes(node: XmlElement): SourceEdit[] {
  const isGlobalElement = node.name === 'element' && node.parent?.name === 'schema';
  const isReference = node.name === 'element' && token(node, 'ref') !== undefined;
  const allowed = ALLOWED_ATTRIBUTES.get(isReference ? 'reference' : isGlobalElement ? 'globalElement' : node.name);
  const stray = node.attributes.filter(({ namespace, name }) => namespace === '' && allowed?.includes(name) === false);
  return stray.map(({ name }) => setAttribute(node, name, undefined));
}

function repairWildcard(declaration: Declaration): SourceEdit[] {
  const { node } = declaration;
  const { namespaces, process } = readWildcard(declaration);
  if (isAmbiguous(declaration)) {
    return ['not' in namespaces ? setAttribute(node, 'namespace', '##other') : replaceElement(node)];
  }
  return process === (token(node, 'processContents') ?? 'strict')
    ? []
    : [setAttribute(node, 'processContents', process)];
}

/** Whether a wildcard could take an optional element of the schema's own that stands before it in a sequence. */
function isAmbiguous({ node, schema }: Declaration): boolean {
  if (node.parent?.name !== 'sequence') return false;
  const { namespaces } = readWildcard({ node, schema });
  const siblings = xsdChildren(node.parent, 'element', 'any', 'sequence', 'choice', 'group');
  for (const sibling of siblings.slice(0, siblings.indexOf(node)).reverse()) {
    if (sibling.name !== 'element') return false;
    const [min = '1', max = '1', ref] = ['minOccurs', 'maxOccurs', 'ref'].map((name) => token(sibling, name));
    const { namespace } = ref ? referenceOf({ node: sibling, schema }, ref) : localName({ node: sibling, schema });
    if (min !== max && [schema.namespace, ''].includes(namespace) && allowsNamespace(namespaces, namespace))
      return true;
    if (min !== '0') return false;
  }
  return false;
}
