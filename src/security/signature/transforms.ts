import { type CanonicalMethod, writeCanonical } from '../../xml/canonicalize.js';
import { XmlError } from '../../xml/errors.js';
import { type NodeSet, omit, textIn } from '../../xml/node-set.js';
import { parseXml } from '../../xml/parse.js';
import { textOf, type XmlElement } from '../../xml/tree.js';
import { ENVELOPED_SIGNATURE, readCanonicalMethod, unsupported } from './algorithms.js';
import type { Budget } from './budget.js';
import { contains, type SignedPart, signedParts } from './coverage.js';
import { SignatureError } from './errors.js';
import { algorithmOf, decodeBase64, DSIG_NAMESPACE, elementsAt, findSignatures } from './syntax.js';
import { applyXPath, applyXPathFilter2, XPATH, XPATH_FILTER_2 } from './xpath-transforms.js';

const BASE64 = `${DSIG_NAMESPACE}base64`;
// Parsing takes several times as long as writing.
const PARSE_WEIGHT = 8;

/** What passes from one transform to the next. A canonical form stays unwritten until its bytes are needed. */
type Data = { readonly set: NodeSet; readonly method?: CanonicalMethod } | Buffer;

export interface TransformContext {
  readonly signature: XmlElement;
  readonly budget: Budget;
}

/** Runs a reference's transforms, writes the bytes to be digested, and says what of the document they stand for. */
export function runTransforms(
  input: NodeSet,
  transforms: readonly XmlElement[],
  { signature, budget }: TransformContext,
  write: (chunk: string | Buffer) => void,
): SignedPart[] {
  let data: Data = { set: input };
  // The nodes of the message itself that the data stands for; unknown once a copy of them has been filtered.
  let origin: NodeSet | undefined = input;
  let textOnly = false;

  for (const transform of transforms) {
    const algorithm = algorithmOf(transform);
    if (algorithm === BASE64) {
      const text: string = Buffer.isBuffer(data) || data.method ? bytesOf(data, budget).toString() : textIn(data.set);
      budget.spend(text.length);
      data = decodeBase64(text, 'The input of the base64 transform');
      textOnly = true;
      continue;
    }
    const method = readCanonicalMethod(transform);
    if (!method && ![ENVELOPED_SIGNATURE, XPATH, XPATH_FILTER_2].includes(algorithm)) unsupported(transform);
    const set = nodesOf(data, budget);
    if (method) {
      data = { set, method };
    } else if (algorithm === ENVELOPED_SIGNATURE) {
      data = { set: omit(set, set === origin ? [signature] : copyOf(signature, set)) };
      if (set === origin) origin = data.set;
      // What was removed from a copy must be this very signature, not a look-alike put elsewhere.
      else origin = origin && !textOnly && holds(origin, signature) ? omit(origin, [signature]) : undefined;
    } else {
      data = { set: (algorithm === XPATH ? applyXPath : applyXPathFilter2)(set, transform, budget) };
      origin = set === origin ? data.set : undefined;
    }
  }

  writeData(data, budget, write);
  return origin ? signedParts(origin, textOnly) : [];
}

function writeData(data: Data, budget: Budget, write: (chunk: string | Buffer) => void): void {
  if (Buffer.isBuffer(data)) return write(data);
  writeCanonical(data.set, data.method ?? { version: '1.0' }, (chunk) => {
    budget.spend(chunk.length);
    write(chunk);
  });
}

export function bytesOf(data: Data, budget: Budget): Buffer {
  const chunks: Buffer[] = [];
  writeData(data, budget, (chunk) => chunks.push(Buffer.from(chunk)));
  return Buffer.concat(chunks);
}

function nodesOf(data: Data, budget: Budget): NodeSet {
  if (!Buffer.isBuffer(data) && !data.method) return data.set;
  const bytes = bytesOf(data, budget);
  budget.spend(bytes.length * PARSE_WEIGHT);
  try {
    return { apex: parseXml(bytes) };
  } catch (error) {
    if (!(error instanceof XmlError)) throw error;
    throw new SignatureError('malformed', `The input of a transform is not XML. ${error.message}`);
  }
}

/** Some signers canonicalise first and remove the signature afterwards, from the copy. */
function copyOf(signature: XmlElement, { apex }: NodeSet): XmlElement[] {
  const valueOf = (element: XmlElement): string =>
    elementsAt(element, DSIG_NAMESPACE, 'SignatureValue').map(textOf).join();
  const value = valueOf(signature);
  const copies = findSignatures(apex.kind === 'document' ? apex.root : apex).filter(
    (found) => valueOf(found) === value,
  );
  if (copies.length > 1) throw new SignatureError('malformed', 'The signature appears twice.');
  return copies;
}

function holds({ apex, omitted, includes }: NodeSet, signature: XmlElement): boolean {
  return !omitted && !includes && (apex.kind === 'document' || contains(apex, signature));
}
