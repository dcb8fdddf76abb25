import type { AttachmentSource, OperationDescriptor } from '../../binding/service.js';
import {
  attributeOf,
  childElements,
  childNamed,
  isNamed,
  resolveQName,
  textOf,
  XML_NAMESPACE,
  type QName,
  type XmlElement,
} from '../../xml/tree.js';
import { standaloneXml } from '../../xml/write.js';
import { ENVELOPE_NAMESPACE, type Envelope } from '../envelope.js';
import { SoapFault, type FaultCode, type FaultOptions } from '../fault.js';

const CODES = new Map<string, FaultCode>([
  ['Client', 'Sender'],
  ['Sender', 'Sender'],
  ['Server', 'Receiver'],
  ['Receiver', 'Receiver'],
  ['MustUnderstand', 'MustUnderstand'],
  ['VersionMismatch', 'VersionMismatch'],
]);

interface FaultFields extends FaultOptions {
  readonly reason: string;
  readonly detail: XmlElement | undefined;
}

/** The fault in a reply, as its generated class if the operation declares it. */
export function readFault(
  { version, payload: [fault] }: Envelope,
  { faults }: OperationDescriptor,
  attachments: AttachmentSource,
): SoapFault | undefined {
  if (!fault || !isNamed(fault, ENVELOPE_NAMESPACE[version], 'Fault')) return undefined;
  const { reason, detail, ...options } = version === '1.1' ? soap11Fields(fault) : soap12Fields(fault);
  const entries = detail ? childElements(detail) : [];
  for (const entry of entries) {
    const declared = faults.find((candidate) => isNamed(entry, candidate.detail.namespace, candidate.detail.name));
    try {
      // The binding layer cannot name the class that every generated fault extends.
      if (declared) return declared.create(reason, declared.detail.read(entry, attachments), options) as SoapFault;
    } catch {
      // A detail that is against the contract must not hide the fault itself.
    }
  }
  const detailXml = detail && entries.map((entry) => standaloneXml(entry)).join('');
  return new SoapFault(reason, { ...options, detailXml });
}

function soap11Fields(fault: XmlElement): FaultFields {
  // These should be unqualified, but some servers put them in the envelope's namespace.
  const field = (name: string): XmlElement | undefined => childElements(fault).find((child) => child.name === name);
  const [faultcode, faultstring] = [qnameIn(field('faultcode')), field('faultstring')];
  const code = CODES.get(faultcode?.name.split('.', 1)[0] ?? '');
  return {
    reason: faultstring ? textOf(faultstring) : '',
    code: code ?? 'Sender',
    subcode: code && !faultcode?.name.includes('.') ? undefined : faultcode,
    detail: field('detail'),
  };
}

function soap12Fields(fault: XmlElement): FaultFields {
  const at = (...path: string[]): XmlElement | undefined =>
    path.reduce<XmlElement | undefined>((parent, name) => parent && childNamed(parent, fault.namespace, name), fault);
  const text = at('Reason', 'Text');
  return {
    reason: text ? textOf(text) : '',
    language: text && attributeOf(text, 'lang', XML_NAMESPACE),
    code: CODES.get(qnameIn(at('Code', 'Value'))?.name ?? ''),
    subcode: qnameIn(at('Code', 'Subcode', 'Value')),
    detail: at('Detail'),
  };
}

function qnameIn(element: XmlElement | undefined): QName | undefined {
  if (!element) return undefined;
  const lexical = textOf(element).trim();
  return resolveQName(element, lexical) ?? { namespace: '', name: lexical.slice(lexical.indexOf(':') + 1) };
}
