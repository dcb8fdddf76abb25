import type { ErrorContext } from '../../../soap/endpoint.js';
import { RequestError } from '../../../soap/errors.js';
import { SoapFault } from '../../../soap/fault.js';
import { xml } from '../../../xml/write.js';
import { CBC } from '../documents/types.js';
import { FAULT_STRINGS, Refusal, type FaultCode } from '../errors.js';

const GENERIC_FAULT = 'urn:oasis:names:specification:ubl:schema:xsd:Fault-1';

/** Puts any refusal into the words of the fault catalogue. */
export function mapError(error: Error, { request }: ErrorContext): SoapFault | undefined {
  const fault = (code: FaultCode): SoapFault => {
    const generic = code === 'error.unauthorized' || code === 'message.undefined';
    const namespace = (generic ? undefined : request?.envelope.payload[0]?.namespace) ?? GENERIC_FAULT;
    const detail = xml`<ec:Fault xmlns:ec="${namespace}" xmlns:cbc="${CBC}"><cbc:ResponseCode>${code}</cbc:ResponseCode><cbc:Description>${error.message}</cbc:Description></ec:Fault>`;
    return new SoapFault(FAULT_STRINGS[code], { code: 'Sender', detailXml: detail.text });
  };
  if (error instanceof Refusal) return fault(error.code);
  if (!(error instanceof RequestError)) return undefined;
  switch (error.kind) {
    case 'unauthenticated':
      return fault('error.unauthorized');
    case 'unknown-operation':
      return fault('message.undefined');
    case 'invalid':
      return fault(error.message.startsWith('The message has no attachment') ? 'error.binary' : 'error.xsd');
    case 'limit':
      return fault(/attach/.test(error.message) ? 'sla.binary_size' : 'sla.xml_size');
    case 'malformed':
      return new SoapFault(error.message, { code: 'Sender', status: 400 });
    case 'internal':
      return new SoapFault('Server Error');
    case 'busy':
      return undefined;
  }
}
