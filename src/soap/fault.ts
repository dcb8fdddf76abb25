import type { ElementCodec } from '../binding/service.js';
import type { QName } from '../xml/tree.js';

/** SOAP 1.2's names. SOAP 1.1 writes `Sender` as `Client` and `Receiver` as `Server`. */
export type FaultCode = 'Sender' | 'Receiver' | 'MustUnderstand' | 'VersionMismatch';

export interface FaultOptions extends ErrorOptions {
  /** `Receiver` unless given. */
  readonly code?: FaultCode;
  /** The Subcode in SOAP 1.2. In SOAP 1.1 it takes the place of `faultcode`. */
  readonly subcode?: QName;
  /** The language of the reason in SOAP 1.2; `en` unless given. */
  readonly language?: string;
  /** An HTTP status in place of the SOAP binding's, for a contract that demands one. */
  readonly status?: number;
}

/** Throw it from a handler to answer with a fault. A client throws it when it receives one. */
export class SoapFault extends Error {
  readonly code: FaultCode;
  readonly subcode: QName | undefined;
  readonly language: string;
  readonly status: number | undefined;
  /** The content of the detail element, as markup. */
  readonly detailXml: string | undefined;

  constructor(reason: string, options: FaultOptions & { readonly detailXml?: string } = {}) {
    super(reason, { cause: options.cause });
    this.name = new.target.name;
    this.code = options.code ?? 'Receiver';
    this.subcode = options.subcode;
    this.language = options.language ?? 'en';
    this.status = options.status;
    this.detailXml = options.detailXml;
  }
}

/** A fault that the contract declares. Generated code has a subclass for each. */
export class DeclaredFault<Detail> extends SoapFault {
  constructor(
    codec: ElementCodec<Detail>,
    reason: string,
    readonly detail: Detail,
    options?: FaultOptions,
  ) {
    super(reason, { ...options, detailXml: codec.write(detail) });
  }
}
