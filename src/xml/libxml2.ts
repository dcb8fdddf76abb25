import { posix } from 'node:path';
import {
  closeBuffer,
  openBuffer,
  ParseOption,
  readBuffer,
  XmlDocument,
  xmlRegisterInputProvider,
  XsdValidator,
} from 'libxml2-wasm';
import * as native from 'libxml2-wasm/lib/libxml2.mjs';

export type CompiledSchema = XsdValidator;

interface Libxml2Error {
  readonly message: string;
  readonly line: number;
}

// The library's own `validate` builds an XPath for every error, which is quadratic in the number of invalid siblings.
// Keeping only the first error takes these internals, which is why its version is pinned.
interface Internals {
  addFunction(callback: (context: number, error: number) => void, signature: string): number;
  XmlErrorStruct: { message(error: number): string; line(error: number): number };
}
const internals = native as unknown as Internals;
const pointerOf = (object: XmlDocument | XsdValidator): number => (object as unknown as { _ptr: number })._ptr;

const SCHEME = 'soapstone:/';
const PARSE_OPTIONS = {
  encoding: 'utf-8',
  option:
    ParseOption.XML_PARSE_HUGE |
    ParseOption.XML_PARSE_BIG_LINES |
    ParseOption.XML_PARSE_NONET |
    ParseOption.XML_PARSE_NO_XXE |
    ParseOption.XML_PARSE_NOCDATA |
    ParseOption.XML_PARSE_NOWARNING |
    ParseOption.XML_PARSE_IGNORE_ENC,
};

// libxml2 calls back synchronously, so one slot each is enough.
let firstError: Libxml2Error | undefined;
let importable: ReadonlyMap<string, string> = new Map();

const keepFirstError = internals.addFunction((_context, error) => {
  firstError ??= { message: internals.XmlErrorStruct.message(error), line: internals.XmlErrorStruct.line(error) };
}, 'vii');

xmlRegisterInputProvider({
  match: (url) => url.startsWith(SCHEME),
  open: (url) => {
    const text = importable.get(posix.normalize(decodeURIComponent(url.slice(SCHEME.length))).replace(/^\/+/, ''));
    // The text is decoded already, so a declaration of its former encoding would mislead.
    return text === undefined ? undefined : openBuffer(Buffer.from(text.replace(/^\uFEFF?<\?xml\s[^>]*\?>/, '')));
  },
  read: readBuffer,
  close: (handle) => {
    closeBuffer(handle);
    return true;
  },
});

/** Compiles a schema whose imports and includes all come from `documents`, never from a disk or a network. */
export function compile(entry: string, documents: ReadonlyMap<string, string>): CompiledSchema {
  const text = documents.get(entry);
  if (text === undefined) throw new Error(`There is no schema document '${entry}'.`);
  const document = XmlDocument.fromBuffer(Buffer.from(text), { ...PARSE_OPTIONS, url: SCHEME + encodeURI(entry) });
  importable = documents;
  try {
    const schema = XsdValidator.fromDoc(document);
    sourceOf.set(schema, document);
    return schema;
  } catch (error) {
    document.dispose();
    throw error;
  } finally {
    importable = new Map();
  }
}

// A compiled schema points into its document, which must not be collected before it.
const sourceOf = new WeakMap<CompiledSchema, XmlDocument>();

export function firstViolation(schema: CompiledSchema, utf8: Uint8Array): Libxml2Error | undefined {
  let document: XmlDocument;
  try {
    document = XmlDocument.fromBuffer(utf8, PARSE_OPTIONS);
  } catch (error) {
    if (!(error instanceof native.XmlLibError)) throw error;
    return error.details[0] ?? { message: error.message, line: 1 };
  }
  const context = native.xmlSchemaNewValidCtxt(pointerOf(schema));
  try {
    native.xmlSchemaSetValidStructuredErrors(context, keepFirstError, 0);
    if (native.xmlSchemaValidateDoc(context, pointerOf(document)) === 0) return undefined;
    return firstError ?? { message: 'The schema validator gave no verdict.', line: 1 };
  } finally {
    firstError = undefined;
    native.xmlSchemaFreeValidCtxt(context);
    document.dispose();
  }
}
