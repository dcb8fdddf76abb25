import { findElements, WSDL_NAMESPACE, XSD_NAMESPACE } from '../xml/tree.js';
import { ContractError, type Source } from './errors.js';
import { Files, isRemote, locate, type ContractFile } from './files.js';
import { sourceOf, token } from './nodes.js';
import { SUPPLIED_SCHEMAS } from './supplied.js';

const MAX_DOCUMENTS = 500;
const MAX_BYTES = 32 * 1024 * 1024;
const TIMEOUT_MS = 30_000;

export type Download = (url: string) => Promise<Uint8Array>;

/** Downloads every remote document that a contract leads to, for `loadContract`. The contract may be a URL itself. */
export async function fetchDocuments(wsdl: string, get: Download = download): Promise<Map<string, Uint8Array>> {
  const fetched = new Map<string, Uint8Array>();
  const files = new Files(fetched);
  const add = async (url: string, source: Source): Promise<void> => {
    if (fetched.size >= MAX_DOCUMENTS)
      throw new ContractError(source, `There are over ${MAX_DOCUMENTS} remote documents.`);
    try {
      if (!fetched.has(url)) fetched.set(url, await get(url));
    } catch (error) {
      const { message, cause } = error as Error;
      throw new ContractError(source, `Cannot fetch ${url}: ${cause instanceof Error ? cause.message : message}.`);
    }
  };

  if (isRemote(wsdl)) await add(URL.parse(wsdl)?.href ?? wsdl, { file: wsdl, line: 1 });
  const reached = new Set<ContractFile>([files.entry(wsdl)]);
  for (const file of reached) {
    for (const node of findElements(file.root, ({ name }) => name === 'import' || name === 'include')) {
      if (node.namespace !== XSD_NAMESPACE && node.namespace !== WSDL_NAMESPACE) continue;
      const reference = token(node, 'schemaLocation') ?? token(node, 'location');
      if (!reference || SUPPLIED_SCHEMAS.has(token(node, 'namespace') ?? '')) continue;
      const location = locate(file.location, node, reference);
      if (isRemote(location)) await add(location, sourceOf(node));
      const target = files.imported(file, node, reference);
      if (target) reached.add(target);
    }
  }
  return fetched;
}

export async function download(url: string): Promise<Uint8Array> {
  const response = await fetch(url, { signal: AbortSignal.timeout(TIMEOUT_MS) });
  if (!response.ok) {
    await response.body?.cancel();
    throw new Error(`the server answered ${response.status}`);
  }
  return readDownload((response.body ?? []) as AsyncIterable<Uint8Array>);
}

export async function readDownload(body: AsyncIterable<Uint8Array>): Promise<Uint8Array> {
  const chunks: Uint8Array[] = [];
  let size = 0;
  for await (const chunk of body) {
    size += chunk.length;
    if (size > MAX_BYTES) throw new Error(`it is larger than ${MAX_BYTES / 1024 / 1024} MB`);
    chunks.push(chunk);
  }
  return Buffer.concat(chunks);
}
