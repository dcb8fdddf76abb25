import type { SchemaSources } from '../xml/schema.js';
import type { QName, XmlElement } from '../xml/tree.js';
import type { Binary } from './binary.js';

export type SoapVersion = '1.1' | '1.2';

/** Where a codec finds binary content that is not inline. */
export interface AttachmentSource {
  /** The MIME part that a `cid:` URL names. Throws when there is none. */
  resolve(url: string): Binary;
  /** The MIME part bound to a WSDL part name, by the content id encoding of the WS-I Attachments Profile. */
  part(name: string): Binary | undefined;
}

/** Where a codec puts binary content. */
export interface AttachmentSink {
  /** The markup for the content of a `base64Binary` element: base64 text or an `xop:Include`. */
  content(value: Binary): string;
  /** Adds a MIME part, for a `swaRef` or (with its name) a WSDL part, and returns its `cid:` URL. */
  attach(value: Binary, partName?: string): string;
}

/** A value that does not fit its declared type, in either direction. The message gives the path to it. */
export class BindingError extends Error {
  override readonly name = 'BindingError';
}

/** A global element. What it writes declares every namespace it uses, and expects no default namespace around it. */
export interface ElementCodec<T> extends QName {
  read(element: XmlElement, attachments?: AttachmentSource): T;
  write(value: T, attachments?: AttachmentSink): string;
}

/** The content of a SOAP Body. `T` is `void` for an empty one. */
export interface BodyCodec<T> {
  /** The Body's children, in order: the parts of a document-style message, or the wrapper of an rpc-style one. */
  readonly elements: readonly QName[];
  read(elements: readonly XmlElement[], attachments?: AttachmentSource): T;
  write(value: T, attachments?: AttachmentSink): string;
}

export interface MessageDescriptor<Body = unknown, Headers = object> {
  readonly body: BodyCodec<Body>;
  /** The header blocks that the binding declares, by property name. */
  readonly headers: { readonly [K in keyof Headers]-?: ElementCodec<Exclude<Headers[K], undefined>> };
  /** The WS-Addressing action, explicit or by the default pattern. */
  readonly action: string;
}

export interface FaultDescriptor<Detail = unknown> {
  readonly name: string;
  readonly detail: ElementCodec<Detail>;
  /** The WS-Addressing action, explicit or by the default pattern. */
  readonly action: string;
  /** An instance of the fault's own class, a `DeclaredFault`. The options are `FaultOptions`. */
  create(reason: string, detail: Detail, options?: object): Error;
}

export interface OperationDescriptor<Input = unknown, Output = unknown, InputHeaders = object, OutputHeaders = object> {
  /** The name in the WSDL. */
  readonly name: string;
  readonly soapAction: string;
  readonly input: MessageDescriptor<Input, InputHeaders>;
  /** `undefined` for a one-way operation. */
  readonly output: MessageDescriptor<Output, OutputHeaders> | undefined;
  readonly faults: readonly FaultDescriptor[];
}

/** Operations by the name of their handler method. */
export type Operations = Readonly<Record<string, OperationDescriptor>>;

/** The files of a contract, as `?wsdl` serves them. */
export interface ContractDocuments {
  /** The path of the main WSDL. */
  readonly entry: string;
  /** WSDL and XSD texts by path. Each `location` and `schemaLocation` in them is exactly one of these paths. */
  readonly documents: Readonly<Record<string, string>>;
}

/** A port type with its SOAP bindings: all that a server or a client needs to know. */
export interface ServiceDescriptor<Ops extends Operations = Operations> {
  readonly name: string;
  /** The versions that it is bound to, the preferred one first. */
  readonly versions: readonly SoapVersion[];
  /** The names of the `wsdl:port` elements that offer it. */
  readonly ports: readonly string[];
  /** Whether the contract's policy asks for MTOM. */
  readonly mtom: boolean;
  readonly operations: Ops;
  readonly contract: ContractDocuments;
  /** A schema with a global declaration for every body child, header block and fault detail, rpc wrappers included. */
  readonly schema: SchemaSources;
}
