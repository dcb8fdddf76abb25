import type { Rule } from './plain-rules.js';
import { isNamed, textOf, type XmlElement, type XmlNode } from './tree.js';

const NOT_BLANK = /[^ \t\n]/;

/** Whether an element of a plain document is certainly valid. False decides nothing: libxml2 has to be asked. */
export function certainlyValid(element: XmlElement, rule: Rule | undefined): boolean {
  if (!rule || !hasValidAttributes(element, rule)) return false;
  const { content } = rule;
  if (typeof content === 'function') return !element.children.some(isElement) && content(textOf(element));
  // Empty content allows not even white space.
  if (content.length === 0) return element.children.length === 0;

  let index = 0;
  let count = 0;
  for (const node of element.children) {
    if (node.kind !== 'element') {
      if (node.kind === 'text' && NOT_BLANK.test(node.text)) return false;
      continue;
    }
    let expected = content[index];
    while (expected && !isNamed(node, expected.namespace, expected.name)) {
      if (count < expected.min) return false;
      expected = content[++index];
      count = 0;
    }
    if (!expected || ++count > expected.max || !certainlyValid(node, expected.rule)) return false;
  }
  return content.every(({ min }, at) => at < index || min <= (at === index ? count : 0));
}

const isElement = ({ kind }: XmlNode): boolean => kind === 'element';

function hasValidAttributes(element: XmlElement, { attributes, requiredAttributes }: Rule): boolean {
  let required = 0;
  for (const { namespace, name, value } of element.attributes) {
    const declared = namespace === '' ? attributes.get(name) : undefined;
    if (!declared?.test(value)) return false;
    if (declared.required) required++;
  }
  return required === requiredAttributes;
}
