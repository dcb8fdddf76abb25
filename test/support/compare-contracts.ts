import { ContractLoader, loadContract } from '../../src/contract/load.js';
import type { Message, Operation, Part, Service } from '../../src/contract/model.js';
import { expandedName } from '../../src/xml/tree.js';
import { Comparison } from './compare-schemas.js';

/**
 * How our WSDL differs on the wire from a published one: one sentence for each difference, to be listed in a test with
 * its reason. Names that never travel (types, messages, parts, bindings) do not count. A type is compared once, under
 * the first path that reaches it.
 */
export function compareContracts(oursPath: string, publishedPath: string): string[] {
  const [ours, published] = [loadContract(oursPath).services, loadContract(publishedPath).services];
  const comparison = new Comparison();
  const nameOf = ({ portType }: Service) => (ours.length === 1 && published.length === 1 ? '' : portType.name);
  for (const [mine, theirs] of comparison.pair('contract', 'the port type', ours, published, nameOf)) {
    const path = theirs.portType.name;
    comparison.same(path, 'SOAP versions', mine.versions.toSorted().join(), theirs.versions.toSorted().join());
    comparison.same(path, 'MTOM', mine.mtom, theirs.mtom);
    const operations = comparison.pair(path, 'the operation', mine.operations, theirs.operations, ({ name }) => name);
    for (const [a, b] of operations) compareOperations(comparison, a, b);
  }
  return comparison.differences;
}

/** The same for the global elements of an XSD of ours, which may be a subset of the published one. */
export function compareSchemas(oursPath: string, publishedPath: string): string[] {
  const [ours, published] = [oursPath, publishedPath].map((path) => new ContractLoader().schemas([path])[0].elements);
  const comparison = new Comparison();
  for (const element of ours) {
    const namesake = published.find(({ name }) => expandedName(name) === expandedName(element.name));
    if (namesake) comparison.elements(element.name.name, element, namesake);
    else comparison.report('schema', `ours adds the element ${expandedName(element.name)}`);
  }
  return comparison.differences;
}

function compareOperations(comparison: Comparison, ours: Operation, published: Operation) {
  const { name } = ours;
  comparison.same(name, 'style', ours.style, published.style);
  comparison.same(name, 'soapAction', ours.soapAction, published.soapAction);
  comparison.same(name, 'one-way', !ours.output, !published.output);
  // An action that only repeats the soapAction is not a second difference.
  if ([ours, published].some(({ input, soapAction }) => input.action !== soapAction)) {
    comparison.same(`${name} input`, 'action', ours.input.action, published.input.action);
  }
  compareMessages(comparison, `${name} input`, ours.input, published.input);
  if (ours.output && published.output) {
    comparison.same(`${name} output`, 'action', ours.output.action, published.output.action);
    compareMessages(comparison, `${name} output`, ours.output, published.output);
  }
  compareParts(comparison, name, 'the fault', ours.faults, published.faults);
}

function compareMessages(comparison: Comparison, path: string, ours: Message, published: Message) {
  const names = (parts: readonly Part[]) => parts.map(({ element }) => expandedName(element.name)).join(' ');
  if (comparison.same(path, 'body', names(ours.body), names(published.body))) {
    compareParts(comparison, path, 'the body part', ours.body, published.body);
  }
  compareParts(comparison, path, 'the header', ours.headers, published.headers);
  comparison.pair(path, 'the attachment', ours.attachments, published.attachments, ({ name }) => name);
}

function compareParts(
  comparison: Comparison,
  path: string,
  what: string,
  ours: readonly Part[],
  published: readonly Part[],
) {
  for (const [a, b] of comparison.pair(path, what, ours, published, ({ element }) => element.name.name)) {
    comparison.elements(a.element.name.name, a.element, b.element);
  }
}
