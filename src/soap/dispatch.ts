import type { OperationDescriptor, Operations } from '../binding/service.js';
import { excerpt } from '../xml/errors.js';
import { inSlices } from '../xml/long-text.js';
import { childNamed, expandedName, textOf, type XmlElement } from '../xml/tree.js';
import { RequestError } from './errors.js';
import type { SoapRequest } from './message.js';

const ADDRESSING_NAMESPACE = 'http://www.w3.org/2005/08/addressing';

export interface Target {
  /** The name of the handler's method. */
  readonly method: string;
  readonly operation: OperationDescriptor;
}

/**
 * Chooses the operation by the Body's first element. The action only breaks a tie, because real clients send a wrong
 * or padded one, or none.
 */
export function createDispatcher(operations: Operations): (request: SoapRequest) => Target {
  const byElement = new Map<string, Target[]>();
  for (const [method, operation] of Object.entries(operations)) {
    const [element] = operation.input.body.elements;
    const key = element ? expandedName(element) : '';
    byElement.set(key, [...(byElement.get(key) ?? []), { method, operation }]);
  }

  return (request) => {
    const [element] = request.envelope.payload;
    const candidates = byElement.get(element ? expandedName(element) : '') ?? [];
    const [first, second] = candidates;
    if (!first) throw unknownElement(element, [...byElement.keys()]);
    return second ? byAction(candidates, request) : first;
  };
}

function byAction(candidates: readonly Target[], { action, envelope }: SoapRequest): Target {
  const header = envelope.headers[0]?.parent;
  const addressed = header && childNamed(header, ADDRESSING_NAMESPACE, 'Action');
  const sent = [addressed && textOf(addressed), action].filter((value) => value !== undefined).map(comparable);
  for (const value of sent) {
    const [match, rival] = candidates.filter(({ operation }) =>
      [operation.soapAction, operation.input.action].map(comparable).includes(value),
    );
    if (match && !rival) return match;
  }
  const choices = candidates.map(({ operation }) => `'${operation.soapAction}' for ${operation.name}`).join(', ');
  throw new RequestError(
    'unknown-operation',
    `The Body fits several operations. Send one of these actions: ${choices}.`,
  );
}

const comparable = (action: string): string => inSlices(action, (slice) => slice.replace(/\s|%20/g, ''));

function unknownElement(element: XmlElement | undefined, known: readonly string[]): RequestError {
  const found = element ? `'${excerpt(expandedName(element), 200)}' at line ${element.line}` : 'an empty Body';
  const sameName = known.filter((name) => element && (name === element.name || name.endsWith(`}${element.name}`)));
  const expected = (sameName.length > 0 ? sameName : known).map((name) => name || 'an empty Body').join(', ');
  return new RequestError('unknown-operation', `No operation takes ${found}. Expected: ${excerpt(expected, 1500)}.`);
}
