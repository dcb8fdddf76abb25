import { randomUUID } from 'node:crypto';
import { excerpt } from '../xml/errors.js';
import { parseXml } from '../xml/parse.js';
import { attributeOf, childElements, childNamed, isNamed, textOf, type XmlElement } from '../xml/tree.js';
import { addAttributes, standaloneXml, xml, type Markup } from '../xml/write.js';
import type { Envelope } from './envelope.js';
import { faultResponse } from './fault-message.js';
import { SoapFault } from './fault.js';
import type { Interceptor, Invoke, SoapRequest, SoapResponse } from './message.js';
import { withHeaders } from './outgoing.js';

export const WSA = 'http://www.w3.org/2005/08/addressing';
export const ADDRESSING_HEADERS = ['Action', 'MessageID', 'To', 'From', 'ReplyTo', 'FaultTo', 'RelatesTo'].map(
  (name) => ({ namespace: WSA, name }),
);

const ANONYMOUS = `${WSA}/anonymous`;
const NONE = `${WSA}/none`;
const MAX_VALUE_LENGTH = 2000;
const MAX_REFERENCE_PARAMETERS = 16;
const MAX_REFERENCE_LENGTH = 16 * 1024;

interface AddressingOptions {
  /** Refuses a request without addressing headers. Otherwise its reply has none either. */
  readonly required?: boolean;
}

/** Where a reply goes: back on the connection with these header blocks, or nowhere. */
type Destination = { readonly discard: boolean; readonly blocks: string };

class AddressingFault extends SoapFault {
  constructor(name: string, header: string, reason: string) {
    super(reason, {
      code: 'Sender',
      subcode: { namespace: WSA, name },
      detailXml: xml`<wsa:ProblemHeaderQName xmlns:wsa="${WSA}">wsa:${header}</wsa:ProblemHeaderQName>`.text,
    });
  }
}

/**
 * WS-Addressing 1.0, with replies on the same connection only. `To` and `Action` are not compared with the endpoint's
 * own, because proxies change the one and real clients abbreviate the other.
 */
export function addressing({ required = false }: AddressingOptions = {}): Interceptor {
  return {
    understands: ADDRESSING_HEADERS,
    async intercept(request: SoapRequest, next: Invoke): Promise<SoapResponse> {
      const { envelope, http } = request;
      if (!required && !envelope.headers.some(({ namespace }) => namespace === WSA)) return next(request);
      let relatesTo: string | undefined;
      let destinations: { reply: Destination; fault: Destination };
      try {
        destinations = http.record.step('addressing', () => {
          relatesTo = addressingValue(envelope, 'MessageID');
          return readDestinations(envelope);
        });
      } catch (error) {
        if (!(error instanceof AddressingFault)) throw error;
        http.record.refusal = error.message;
        return faultResponse(error, envelope.version, addressingHeaders({ action: `${WSA}/fault`, relatesTo }));
      }
      const response = await next(request);
      const { discard, blocks } = response.fault ? destinations.fault : destinations.reply;
      if (!response.message) return response;
      if (discard) return { ...response, message: undefined, status: 202 };
      const headers = addressingHeaders({ action: actionOf(response), relatesTo });
      return { ...response, message: withHeaders(response.message, headers + blocks) };
    },
  };
}

/** The header blocks of a message. Without `to` it is a reply on the same connection. */
export function addressingHeaders(values: {
  action: string;
  to?: string;
  messageId?: string;
  relatesTo?: string;
}): string {
  const { action, to = ANONYMOUS, messageId = `urn:uuid:${randomUUID()}`, relatesTo } = values;
  const block = (name: string, value: string | undefined): Markup | undefined =>
    value === undefined ? undefined : xml`<wsa:${name} xmlns:wsa="${WSA}">${value}</wsa:${name}>`;
  return xml`${[block('Action', action), block('MessageID', messageId), block('To', to), block('RelatesTo', relatesTo)]}`
    .text;
}

/** The value of a header such as `MessageID`. */
function addressingValue(envelope: Envelope, name: string): string | undefined {
  // zeep makes up a new MessageID for each copy of its headers.
  const block = headerBlock(envelope, name, name === 'MessageID' ? () => '' : textOf);
  const value = block && textOf(block).trim();
  if (value === undefined || value.length <= MAX_VALUE_LENGTH) return value;
  throw invalid(name, `wsa:${name} exceeds the limit of ${MAX_VALUE_LENGTH} characters.`);
}

// zeep and Metro send the same header twice.
function headerBlock(
  { headers }: Envelope,
  name: string,
  valueOf: (block: XmlElement) => string,
): XmlElement | undefined {
  const blocks = headers.filter((block) => isNamed(block, WSA, name));
  if (new Set(blocks.map((block) => valueOf(block).trim())).size <= 1) return blocks[0];
  throw invalid(name, `wsa:${name} is repeated with different values.`);
}

function readDestinations(envelope: Envelope): { reply: Destination; fault: Destination } {
  if (addressingValue(envelope, 'Action') === undefined) {
    throw new AddressingFault('MessageAddressingHeaderRequired', 'Action', 'The header wsa:Action is required.');
  }
  addressingValue(envelope, 'To');
  const reply = readDestination(envelope, 'ReplyTo') ?? { discard: false, blocks: '' };
  // A sender who wants no reply still has to learn that its request was refused.
  return { reply, fault: readDestination(envelope, 'FaultTo') ?? { ...reply, discard: false } };
}

function readDestination(envelope: Envelope, name: string): Destination | undefined {
  const reference = headerBlock(envelope, name, addressOf);
  if (!reference) return undefined;
  const address = addressOf(reference);
  if (address !== ANONYMOUS && address !== NONE) {
    const reason = `Replies go back on the same connection: wsa:${name} must be ${ANONYMOUS}, not '${excerpt(address)}'.`;
    throw new AddressingFault('OnlyAnonymousAddressSupported', name, reason);
  }
  const list = childNamed(reference, WSA, 'ReferenceParameters');
  const parameters = list ? childElements(list) : [];
  const reserved = ({ namespace }: XmlElement): boolean => namespace === WSA || namespace.includes('-wssecurity-');
  if (parameters.length > MAX_REFERENCE_PARAMETERS || parameters.some(reserved)) {
    const limit = `at most ${MAX_REFERENCE_PARAMETERS} reference parameters`;
    throw invalid(name, `wsa:${name} may have ${limit}, none of them an addressing or security header.`);
  }
  const blocks = parameters.map(asHeaderBlock).join('');
  if (blocks.length <= MAX_REFERENCE_LENGTH) return { discard: address === NONE, blocks };
  throw invalid(name, `The reference parameters of wsa:${name} exceed ${MAX_REFERENCE_LENGTH} characters.`);
}

function addressOf(reference: XmlElement): string {
  const address = childNamed(reference, WSA, 'Address');
  return address ? textOf(address).trim() : '';
}

function asHeaderBlock(parameter: XmlElement): string {
  if (attributeOf(parameter, 'IsReferenceParameter', WSA) !== undefined) return standaloneXml(parameter);
  // A prefix of its own cannot clash with any that the sender declared.
  const prefix = `wsa${randomUUID().slice(0, 8)}`;
  const mark = ` xmlns:${prefix}="${WSA}" ${prefix}:IsReferenceParameter="true"`;
  return standaloneXml(parameter, { edits: [addAttributes(parameter, mark)] });
}

function actionOf({ fault, operation }: SoapResponse): string {
  if (!fault) return operation?.output?.action ?? '';
  const detail = fault.detailXml && childElements(parseXml(`<detail>${fault.detailXml}</detail>`).root)[0];
  const declared = operation?.faults.find(
    ({ detail: { namespace, name } }) => detail && isNamed(detail, namespace, name),
  );
  return declared?.action ?? `${WSA}/soap/fault`;
}

function invalid(header: string, reason: string): AddressingFault {
  return new AddressingFault('InvalidAddressingHeader', header, reason);
}
