import type { ElementCodec, MessageDescriptor } from '../binding/service.js';
import { expandedName, isNamed, type QName, type XmlElement } from '../xml/tree.js';
import type { Envelope } from './envelope.js';
import { RequestError } from './errors.js';

export function declaredHeaders(message: MessageDescriptor): [property: string, codec: ElementCodec<unknown>][] {
  return Object.entries(message.headers as Record<string, ElementCodec<unknown>>);
}

/** The one header block of a name. A second one is refused, since two readers might each take another. */
export function singleHeader({ headers }: Envelope, name: QName): XmlElement | undefined {
  const [block, second] = headers.filter((candidate) => isNamed(candidate, name.namespace, name.name));
  if (second) throw new RequestError('invalid', `Line ${second.line}: the header '${expandedName(name)}' is repeated.`);
  return block;
}
