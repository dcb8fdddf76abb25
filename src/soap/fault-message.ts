import type { SoapVersion } from '../binding/service.js';
import { excerpt } from '../xml/errors.js';
import { expandedName, type QName } from '../xml/tree.js';
import { escapeAttribute, escapeText, namespaceDeclaration } from '../xml/write.js';
import { ENVELOPE_NAMESPACE } from './envelope.js';
import { SoapFault, type FaultCode } from './fault.js';
import type { SoapResponse } from './message.js';
import { outgoingMessage } from './outgoing.js';

const SOAP_11_CODES: Readonly<Record<FaultCode, string>> = {
  Sender: 'Client',
  Receiver: 'Server',
  MustUnderstand: 'MustUnderstand',
  VersionMismatch: 'VersionMismatch',
};
const MAX_NAMED_HEADERS = 10;

export function faultResponse(fault: SoapFault, version: SoapVersion, headers: string = ''): SoapResponse {
  const content = version === '1.1' ? soap11Content(fault) : soap12Content(fault);
  const message = outgoingMessage(version, `<soap:Fault>${content}</soap:Fault>`, headers);
  return { message, fault, status: fault.status ?? (version === '1.2' && fault.code === 'Sender' ? 400 : 500) };
}

export function mustUnderstandResponse(blocks: readonly QName[], version: SoapVersion): SoapResponse {
  const named = blocks.slice(0, MAX_NAMED_HEADERS);
  const names = named.map((block) => excerpt(expandedName(block), 200)).join(', ');
  const fault = new SoapFault(`Mandatory headers are not understood: ${names}.`, { code: 'MustUnderstand' });
  const headers = version === '1.2' ? named.map((block) => `<soap:NotUnderstood${qnameAttribute(block)}/>`) : [];
  return faultResponse(fault, version, headers.join(''));
}

/** As in appendix A of SOAP 1.2: a SOAP 1.1 sender gets a SOAP 1.1 fault, and everyone is told what we do speak. */
export function versionMismatchResponse(
  sent: SoapVersion | undefined,
  supported: readonly SoapVersion[],
): SoapResponse {
  const spoken = supported.map((version) => `SOAP ${version} (${ENVELOPE_NAMESPACE[version]})`).join(' and ');
  const fault = new SoapFault(`This endpoint speaks only ${spoken}.`, { code: 'VersionMismatch' });
  const envelopes = supported.map(
    (version) =>
      `<up:SupportedEnvelope${qnameAttribute({ namespace: ENVELOPE_NAMESPACE[version], name: 'Envelope' })}/>`,
  );
  const upgrade = `<up:Upgrade xmlns:up="${ENVELOPE_NAMESPACE['1.2']}">${envelopes.join('')}</up:Upgrade>`;
  return faultResponse(fault, sent === '1.1' || !supported.includes('1.2') ? '1.1' : '1.2', upgrade);
}

function soap11Content({ code, subcode, message, detailXml }: SoapFault): string {
  const faultcode = subcode ? qnameElement('faultcode', subcode) : `<faultcode>soap:${SOAP_11_CODES[code]}</faultcode>`;
  const detail = detailXml === undefined ? '' : `<detail>${detailXml}</detail>`;
  return `${faultcode}<faultstring>${escapeText(message)}</faultstring>${detail}`;
}

function soap12Content({ code, subcode, message, language, detailXml }: SoapFault): string {
  const sub = subcode ? `<soap:Subcode>${qnameElement('soap:Value', subcode)}</soap:Subcode>` : '';
  const reason = `<soap:Text xml:lang="${escapeAttribute(language)}">${escapeText(message)}</soap:Text>`;
  const detail = detailXml === undefined ? '' : `<soap:Detail>${detailXml}</soap:Detail>`;
  return `<soap:Code><soap:Value>soap:${code}</soap:Value>${sub}</soap:Code><soap:Reason>${reason}</soap:Reason>${detail}`;
}

// Clients that compare fault codes as text expect the customary prefixes.
function qualify({ namespace, name }: QName): { declaration: string; lexical: string } {
  if (namespace === '') return { declaration: '', lexical: name };
  const customary = namespace.includes('-wssecurity-secext-')
    ? 'wsse'
    : namespace.endsWith('/addressing')
      ? 'wsa'
      : 'q';
  return { declaration: namespaceDeclaration(customary, namespace), lexical: `${customary}:${name}` };
}

function qnameElement(tag: string, value: QName): string {
  const { declaration, lexical } = qualify(value);
  return `<${tag}${declaration}>${escapeText(lexical)}</${tag}>`;
}

function qnameAttribute(value: QName): string {
  const { declaration, lexical } = qualify(value);
  return ` qname="${escapeAttribute(lexical)}"${declaration}`;
}
