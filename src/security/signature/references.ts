import { createHash } from 'node:crypto';
import { unescape } from 'node:querystring';
import { excerpt } from '../../xml/errors.js';
import type { NodeSet } from '../../xml/node-set.js';
import { attributeOf, childrenNamed, isNamed, type XmlDocument, type XmlElement } from '../../xml/tree.js';
import { digestMethodIn } from './algorithms.js';
import type { Budget } from './budget.js';
import { isCovered, type SignedPart } from './coverage.js';
import { type Problem, problemOf, SignatureError } from './errors.js';
import { base64Of, DSIG_NAMESPACE, elementById, elementsAt, optionalChild, requiredChild } from './syntax.js';
import { runTransforms, type TransformContext } from './transforms.js';

const MAX_REFERENCES = 1000;
const MAX_TRANSFORMS = 8;

/** A `ds:Reference`, read. */
export interface Reference {
  readonly element: XmlElement;
  readonly uri: string | undefined;
  readonly transforms: readonly XmlElement[];
  readonly hash: string;
  readonly digest: Buffer;
}

export interface ReferenceResult<Element = XmlElement> {
  readonly element: Element;
  readonly uri: string | undefined;
  readonly inManifest: boolean;
  /** Only a manifest's reference can be `unchecked`: it points outside the document or needs an unsupported transform. */
  readonly status: 'valid' | 'invalid' | 'unchecked';
  readonly problem?: Problem;
  readonly hash?: string;
  /** In base64. */
  readonly expectedDigest?: string;
  readonly actualDigest?: string;
  /** The bytes that were digested, on request. */
  readonly digested?: Uint8Array;
  readonly signed: readonly SignedPart<Element>[];
}

/** The references of one signature that are to be checked against the document. */
export interface ReferenceJob<Element = XmlElement> {
  readonly signature: Element;
  readonly references: readonly Element[];
}

export interface DigestOptions {
  /** Goes on after a reference has failed. */
  readonly exhaustive?: boolean;
  /** Keeps the bytes that were digested. */
  readonly keepDigested?: boolean;
}

export function referencesIn(parent: XmlElement): XmlElement[] {
  const references = childrenNamed(parent, DSIG_NAMESPACE, 'Reference');
  if (references.length === 0) throw new SignatureError('malformed', `${parent.name} has no Reference.`);
  if (references.length <= MAX_REFERENCES) return references;
  throw new SignatureError('limit', `${parent.name} exceeds the limit of ${MAX_REFERENCES} references.`);
}

export function readReference(element: XmlElement): Reference {
  const transforms = elementsAt(optionalChild(element, 'Transforms'), DSIG_NAMESPACE, 'Transform');
  if (transforms.length > MAX_TRANSFORMS) {
    throw new SignatureError('limit', `A reference exceeds the limit of ${MAX_TRANSFORMS} transforms.`);
  }
  const digest = base64Of(requiredChild(element, 'DigestValue'));
  return { element, uri: attributeOf(element, 'URI'), transforms, hash: digestMethodIn(element), digest };
}

export function compareDigest({ element, uri, hash, digest }: Reference, actual: Buffer): ReferenceResult {
  const [expectedDigest, actualDigest] = [digest.toString('base64'), actual.toString('base64')];
  const result = { element, uri, inManifest: false, hash, expectedDigest, actualDigest, signed: [] };
  if (actual.equals(digest)) return { ...result, status: 'valid' };
  const what = uri ? `The content of '${excerpt(uri)}'` : 'The document';
  return { ...result, status: 'invalid', problem: { code: 'changed', message: `${what} was changed after signing.` } };
}

/** Digests the references of each job, then those of the manifests that they sign. */
export function checkReferences(
  jobs: readonly ReferenceJob[],
  options: DigestOptions,
  budget: Budget,
): ReferenceResult[][] {
  return jobs.map(({ signature, references }) => {
    const results: ReferenceResult[] = [];
    const queue = [...references];
    const manifests = new Set<XmlElement>();
    for (const [index, element] of queue.entries()) {
      const result = checkReference(element, index >= references.length, { signature, budget }, options);
      results.push(result);
      if (result.status === 'invalid' && !options.exhaustive) break;
      for (const manifest of manifestsIn(result.signed)) {
        if (manifests.has(manifest)) continue;
        manifests.add(manifest);
        for (const reference of childrenNamed(manifest, DSIG_NAMESPACE, 'Reference')) queue.push(reference);
      }
      if (queue.length > MAX_REFERENCES) {
        const message = `The signature and its manifests exceed the limit of ${MAX_REFERENCES} references.`;
        return [{ ...result, status: 'invalid', signed: [], problem: { code: 'limit', message } }];
      }
    }
    return results;
  });
}

function manifestsIn(parts: readonly SignedPart[]): XmlElement[] {
  return parts.flatMap((part) => {
    const { element } = part;
    const candidates = isNamed(element, DSIG_NAMESPACE, 'Object')
      ? childrenNamed(element, DSIG_NAMESPACE, 'Manifest')
      : [element];
    return candidates.filter((found) => isNamed(found, DSIG_NAMESPACE, 'Manifest') && isCovered([part], found, []));
  });
}

function checkReference(
  element: XmlElement,
  inManifest: boolean,
  context: TransformContext,
  { keepDigested }: DigestOptions,
): ReferenceResult {
  try {
    const reference = readReference(element);
    const input = dereference(element.document, reference.uri);
    const { apex } = input;
    context.budget.spend(apex.kind === 'document' ? apex.text.length : apex.end - apex.start);

    const hash = createHash(reference.hash);
    const kept: Buffer[] = [];
    const signed = runTransforms(input, reference.transforms, context, (chunk) => {
      hash.update(chunk);
      if (keepDigested) kept.push(Buffer.from(chunk));
    });
    const result = compareDigest(reference, hash.digest());
    const digested = keepDigested ? Buffer.concat(kept) : undefined;
    return { ...result, inManifest, digested, signed: result.status === 'valid' ? signed : [] };
  } catch (error) {
    const problem = problemOf(error);
    const status = inManifest && problem.code === 'unsupported' ? 'unchecked' : 'invalid';
    return { element, uri: attributeOf(element, 'URI'), inManifest, status, problem, signed: [] };
  }
}

/** Only the `#xpointer(…)` forms keep comments. */
function dereference(document: XmlDocument, uri: string | undefined): NodeSet {
  if (uri === '') return { apex: document, withoutComments: true };
  if (uri === undefined) throw new SignatureError('unsupported', 'A reference without a URI is not supported.');
  if (!uri.startsWith('#')) {
    throw new SignatureError('unsupported', `The reference '${excerpt(uri)}' points outside the document.`);
  }
  const fragment = unescape(uri.slice(1));
  if (fragment === 'xpointer(/)') return { apex: document };
  const pointed = /^xpointer\(id\((['"])([^'"]*)\1\)\)$/.exec(fragment)?.[2];
  const apex = elementById(document, pointed ?? fragment);
  if (apex) return { apex, withoutComments: pointed === undefined };
  if (/^(xpointer|xmlns)\(/.test(fragment) && pointed === undefined) {
    throw new SignatureError('unsupported', `The XPointer '${excerpt(uri)}' is not supported.`);
  }
  throw new SignatureError('changed', `The signed element '${excerpt(uri)}' is missing.`);
}
