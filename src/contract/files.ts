import { existsSync, readFileSync } from 'node:fs';
import { dirname, isAbsolute, relative, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { decodeXml } from '../xml/decode.js';
import { XmlError } from '../xml/errors.js';
import { parseXml } from '../xml/parse.js';
import type { XmlElement } from '../xml/tree.js';
import { declaringUtf8 } from '../xml/write.js';
import { ContractError, type Source } from './errors.js';
import { fail, nameDocument, sourceOf } from './nodes.js';

/** A WSDL or XSD document. */
export interface ContractFile {
  /** An absolute path or a URL. */
  readonly location: string;
  /** Its flat, URL-safe name among the documents of a contract. */
  readonly path: string;
  readonly root: XmlElement;
}

export const isRemote = (location: string): boolean => /^https?:\/\//i.test(location);

const DOCTYPE = /^((?:\s|<\?(?:(?!\?>)[^])*\?>|<!--(?:(?!-->)[^])*-->)*)(<!DOCTYPE[^[>]*(?:\[[^]*?\]\s*)?>)/;
const ENTITY = /<!ENTITY\s+([\w.-]+)\s+(?:"([^"&<]{0,200})"|'([^'&<]{0,200})')\s*>/g;

/** Reads each document once, and gives it a name of its own. */
export class Files {
  private readonly files = new Map<string, ContractFile>();
  private readonly paths = new Set<string>();

  constructor(private readonly fetched: ReadonlyMap<string, Uint8Array> = new Map()) {}

  entry(path: string): ContractFile {
    const location = isRemote(path) ? new URL(path).href : resolve(path);
    const source = { file: path, line: 1 };
    const file = this.open(location, source);
    if (!file) throw new ContractError(source, 'A remote document is fetched only on request (--fetch).');
    return file;
  }

  /** The document that an import names, or `undefined` when it is remote and was not fetched. */
  imported(from: ContractFile, node: XmlElement, reference: string): ContractFile | undefined {
    return this.open(locate(from.location, node, reference), sourceOf(node));
  }

  /** A document that is not read from anywhere. */
  supplied(name: string, text: string): ContractFile {
    const location = `supplied:${name}`;
    return this.files.get(location) ?? this.add(location, name, parseContractXml(name, Buffer.from(text)));
  }

  /** A free document name that resembles the one given. */
  claimPath(wanted: string): string {
    const [, stem = '', extension = ''] = /^(.*?)(\.wsdl|\.xsd)?$/s.exec(wanted) ?? [];
    const safe = stem.replace(/[^\w.-]+/g, '-').replace(/^[.-]+/, '') || 'document';
    let path = safe + extension;
    for (let count = 2; this.paths.has(path.toLowerCase()); count++) path = `${safe}-${count}${extension}`;
    this.paths.add(path.toLowerCase());
    return path;
  }

  private open(location: string, wantedAt: Source): ContractFile | undefined {
    const known = this.files.get(location);
    if (known) return known;
    const shown = isRemote(location) ? location : displayPath(location);
    const bytes = isRemote(location) ? this.fetched.get(location) : read(location, shown, wantedAt);
    return bytes && this.add(location, location.split(/[\\/]/).at(-1) ?? '', parseContractXml(shown, bytes));
  }

  private add(location: string, name: string, root: XmlElement): ContractFile {
    const extension = root.name === 'schema' ? '.xsd' : '.wsdl';
    const file = { location, path: this.claimPath(name.replace(/\.(wsdl|xsd)$/i, '') + extension), root };
    this.files.set(location, file);
    return file;
  }
}

/** Resolves an import. A remote document can only name other remote documents. */
export function locate(base: string, node: XmlElement, reference: string): string {
  if (isRemote(base) || isRemote(reference)) {
    const url = URL.parse(reference, isRemote(base) ? base : undefined)?.href ?? '';
    return isRemote(url) ? url : fail(node, `'${reference}' is not an HTTP address.`);
  }
  const literal = resolve(dirname(base), reference.replaceAll('\\', '/'));
  if (existsSync(literal)) return literal;
  try {
    return /^file:/i.test(reference) ? fileURLToPath(reference) : resolve(dirname(base), decodeURIComponent(reference));
  } catch {
    return literal;
  }
}

function displayPath(location: string): string {
  const path = relative(process.cwd(), location);
  return path.startsWith('..') || isAbsolute(path) ? location : path;
}

function read(location: string, shown: string, wantedAt: Source): Buffer {
  try {
    return readFileSync(location);
  } catch (error) {
    const { code } = error as NodeJS.ErrnoException;
    throw new ContractError(wantedAt, `Cannot read ${shown}: ${code === 'ENOENT' ? 'there is no such file' : code}.`);
  }
}

/** Parses a document into the form in which it is served again: UTF-8, line feeds and no DOCTYPE. */
export function parseContractXml(file: string, bytes: Uint8Array): XmlElement {
  try {
    const text = declaringUtf8(decodeXml(bytes).replace(/\r\n?/g, '\n'));
    const document = parseXml(text.includes('<!DOCTYPE') ? withoutDoctype(text) : text);
    nameDocument(document, file);
    return document.root;
  } catch (error) {
    if (!(error instanceof XmlError)) throw error;
    throw new ContractError({ file, line: Number(/at line (\d+)/.exec(error.message)?.[1] ?? 1) }, error.message);
  }
}

// The W3C's own schemas have a DOCTYPE. Only short entities of plain text are expanded, and nothing is fetched.
function withoutDoctype(text: string): string {
  const [whole, prolog = '', doctype = ''] = DOCTYPE.exec(text) ?? [];
  if (whole === undefined) return text;
  const entities = new Map([...doctype.matchAll(ENTITY)].map(([, name, double, single]) => [name, double ?? single]));
  const rest = text.slice(whole.length).replace(/&([\w.-]+);/g, (entity, name: string) => entities.get(name) ?? entity);
  return prolog + doctype.replace(/[^\n]/g, '') + rest;
}
