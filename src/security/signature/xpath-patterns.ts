import {
  attributeOf,
  findElements,
  isNamed,
  prefixedName,
  resolvePrefix,
  textOf,
  type XmlDocument,
  type XmlElement,
  type XmlNode,
} from '../../xml/tree.js';
import { elementById } from './syntax.js';

// Nearly all XPath transforms in use are one of a few expressions. These are answered here, in one pass over the tree.

const MAX_LENGTH = 500;
const NAME = String.raw`[A-Za-z_][\w.-]*`;
const STEP = String.raw`(?:\*|(?:${NAME}:)?${NAME})(?:\[[^\][]+\])*`;
const pattern = (source: string): RegExp => new RegExp(`^${source}$`);

const OUTSIDE = pattern(String.raw`not\(ancestor-or-self::(${STEP})\)`);
const OUTSIDE_OWN = pattern(
  String.raw`count\(ancestor-or-self::(${STEP})\|here\(\)/ancestor::\1\[1\]\)>count\(ancestor-or-self::\1\)`,
);
const ANYWHERE = pattern(String.raw`(?://|/descendant::|/descendant-or-self::)(${STEP})`);
const OWN = pattern(String.raw`here\(\)/ancestor::(${STEP})\[1\]`);
const BY_ID = pattern(String.raw`id\('(${NAME})'\)(/node\(\))?`);
const CONDITION = pattern(String.raw`(@${NAME}|(?:local-name|name|namespace-uri)\(\.?\))='([^']*)'`);

type ElementTest = (element: XmlElement) => boolean;
type Selection = () => readonly (XmlNode | XmlDocument)[];

/** For the `XPath` element of an XPath transform that only drops whole elements: a function that finds them. */
export function droppedBy(xpath: XmlElement): (() => XmlElement[]) | undefined {
  const expression = normalized(xpath);
  return everywhere(xpath, OUTSIDE.exec(expression)?.[1]) ?? nearestAbove(xpath, OUTSIDE_OWN.exec(expression)?.[1]);
}

/** For the `XPath` element of an XPath Filter 2 transform: a function that finds the nodes it selects. */
export function selectedBy(xpath: XmlElement): Selection | undefined {
  const expression = normalized(xpath);
  if (expression === '/') return () => [xpath.document];
  const [, id, children] = BY_ID.exec(expression) ?? [];
  if (id === undefined) {
    return everywhere(xpath, ANYWHERE.exec(expression)?.[1]) ?? nearestAbove(xpath, OWN.exec(expression)?.[1]);
  }
  return () => {
    const element = elementById(xpath.document, id);
    return !element ? [] : children ? element.children : [element];
  };
}

/** The expression with single quotes and without blanks around punctuation. */
function normalized(xpath: XmlElement): string {
  const expression = textOf(xpath).trim();
  if (expression.length > MAX_LENGTH) return '';
  return expression.replace(
    /'[^']*'|"([^"']*)"|"[^"]*"|\s*([()[\]|>=]|::)\s*/g,
    (token, quoted?: string, punctuation?: string) => (quoted === undefined ? (punctuation ?? token) : `'${quoted}'`),
  );
}

function everywhere(xpath: XmlElement, step: string | undefined): (() => XmlElement[]) | undefined {
  const test = testOf(xpath, step);
  return test && (() => findElements(xpath.document.root, test));
}

function nearestAbove(xpath: XmlElement, step: string | undefined): (() => XmlElement[]) | undefined {
  const test = testOf(xpath, step);
  if (!test) return undefined;
  for (let ancestor = xpath.parent; ancestor; ancestor = ancestor.parent) {
    const found = [ancestor];
    if (test(ancestor)) return () => found;
  }
  return undefined;
}

function testOf(xpath: XmlElement, step: string | undefined): ElementTest | undefined {
  if (step === undefined) return undefined;
  const [name = '', ...predicates] = step.split('[');
  const conditions = predicates.flatMap((predicate) => predicate.slice(0, -1).split(/(?<=')\s*and\s+/));
  const tests = [nameTest(xpath, name), ...conditions.map(conditionTest)];
  return tests.every((test) => test !== undefined) ? (element) => tests.every((test) => test(element)) : undefined;
}

function nameTest(xpath: XmlElement, name: string): ElementTest | undefined {
  if (name === '*') return () => true;
  const colon = name.indexOf(':');
  const local = name.slice(colon + 1);
  const namespace = colon < 0 ? '' : resolvePrefix(xpath, name.slice(0, colon));
  return namespace === undefined ? undefined : (element) => isNamed(element, namespace, local);
}

function conditionTest(condition: string): ElementTest | undefined {
  const [, subject, value] = CONDITION.exec(condition) ?? [];
  if (subject === undefined) return undefined;
  if (subject.startsWith('@')) return (element) => attributeOf(element, subject.slice(1)) === value;
  if (subject.startsWith('local-name')) return (element) => element.name === value;
  if (subject.startsWith('namespace-uri')) return (element) => element.namespace === value;
  return (element) => prefixedName(element) === value;
}
