import { createHash, type X509Certificate } from 'node:crypto';
import type { XmlDocument, XmlElement } from '../../xml/tree.js';
import { type AlgorithmPolicy, checkHash, checkKey, readSignatureMethod, type SignatureMethod } from './algorithms.js';
import { Budget } from './budget.js';
import { isCovered, type SignedPart } from './coverage.js';
import { type Problem, problemOf, SignatureError } from './errors.js';
import { certificatesIn } from './key-info.js';
import { checkReferencesOffThread } from './off-thread.js';
import {
  checkReferences,
  compareDigest,
  type DigestOptions,
  readReference,
  type Reference,
  type ReferenceJob,
  type ReferenceResult,
  referencesIn,
} from './references.js';
import { canonicalSignedInfo, findSigner, type Signer } from './signer.js';
import { optionalChild, requiredChild } from './syntax.js';

type Awaitable<T> = T | Promise<T>;

export interface VerifyOptions extends DigestOptions {
  /** By default SHA-2 or better, and keys of 2048 bits. */
  readonly algorithms?: AlgorithmPolicy;
  /** The certificates among which the signer's is, with its chain. By default, those that `KeyInfo` holds. */
  readonly resolveKey?: (keyInfo: XmlElement | undefined) => Awaitable<readonly X509Certificate[]>;
  /** Runs once the signature value holds, and before any reference is touched. Throw to refuse the signer. */
  readonly acceptSigner?: (signer: Signer, signature: XmlElement) => Awaitable<unknown>;
  /**
   * Lets the caller resolve a reference, such as `cid:…`: it returns the bytes to digest, with the reference's
   * transforms applied, or `undefined` to leave the reference to us. We never look outside the document.
   */
  readonly resolveReference?: (reference: Reference) => Awaitable<Uint8Array | AsyncIterable<Uint8Array> | undefined>;
  /** Never uses a worker thread, for a process that has nothing else to do. */
  readonly inline?: boolean;
}

export interface SignatureReport {
  readonly element: XmlElement;
  /** Empty when the signature is valid. */
  readonly problems: readonly Problem[];
  readonly method?: SignatureMethod;
  /** Present when the signature value holds. */
  readonly signer?: Signer;
  readonly certificates: readonly X509Certificate[];
  /** The canonical `SignedInfo`. */
  readonly signedInfo?: Buffer;
  readonly references: readonly ReferenceResult[];
}

export interface VerifiedSignature {
  readonly element: XmlElement;
  readonly signer: Signer;
  readonly references: readonly ReferenceResult[];
  readonly signed: readonly SignedPart[];
  /** Whether this very element is signed with all that is in it, apart from comments and the signature itself. */
  covers(element: XmlElement): boolean;
}

const OFF_THREAD_LENGTH = 1_000_000;
const MAX_SIGNATURES = 50;

/** Verifies one `ds:Signature`, or throws a {@link SignatureError}. Whom to trust is left to `acceptSigner`. */
export async function verifySignature(signature: XmlElement, options: VerifyOptions = {}): Promise<VerifiedSignature> {
  const [report] = await inspectSignatures([signature], options);
  return verified(report);
}

/** Turns a report without problems into what it proves, and throws the first problem otherwise. */
export function verified(report: SignatureReport | undefined): VerifiedSignature {
  const [problem] = report?.problems ?? [];
  if (problem) throw new SignatureError(problem.code, problem.message);
  if (!report?.signer) throw new SignatureError('unsigned', 'The document is not signed.');
  const { element, signer, references } = report;
  const signed = references.flatMap((reference) => reference.signed);
  return { element, signer, references, signed, covers: (target) => isCovered(signed, target, [element]) };
}

/** Checks signatures of one document and reports on each. Unless `exhaustive`, it may stop at the first that fails. */
export async function inspectSignatures(
  signatures: readonly XmlElement[],
  options: VerifyOptions = {},
): Promise<SignatureReport[]> {
  const document = signatures[0]?.document;
  if (!document) return [];
  if (signatures.length > MAX_SIGNATURES) {
    throw new SignatureError('limit', `The document exceeds the limit of ${MAX_SIGNATURES} signatures.`);
  }
  const budget = Budget.brief();
  const drafts: Draft[] = [];
  for (const element of signatures) {
    const draft: Draft = { element, problems: [], certificates: [], references: [], pending: [] };
    await checkSignedInfo(draft, options, budget).catch((error: unknown) => draft.problems.push(problemOf(error)));
    drafts.push(draft);
    if (draft.problems.length > 0 && !options.exhaustive) return [draft];
  }

  const jobs = drafts.map(({ element, pending }) => ({ signature: element, references: pending }));
  const results = await digestReferences(document, jobs, options);
  return drafts.map((draft, index) => {
    const references = [...draft.references, ...(results[index] ?? [])].sort(
      (a, b) => a.element.start - b.element.start,
    );
    const problems = [
      ...draft.problems,
      ...references.flatMap((reference) => problemsOf(reference, options.algorithms ?? {})),
    ];
    return {
      ...draft,
      references,
      problems: [...new Map(problems.map((problem) => [problem.message, problem])).values()],
    };
  });
}

type Draft = { -readonly [K in keyof SignatureReport]: SignatureReport[K] } & {
  problems: Problem[];
  references: ReferenceResult[];
  /** The references that are still to be checked against the document. */
  pending: XmlElement[];
};

/** Everything up to the references into the document, which cost the most and so come last. */
async function checkSignedInfo(draft: Draft, options: VerifyOptions, budget: Budget): Promise<void> {
  const { algorithms = {}, resolveKey = certificatesIn, acceptSigner, resolveReference, exhaustive } = options;
  const signedInfo = requiredChild(draft.element, 'SignedInfo');
  const method = (draft.method = readSignatureMethod(requiredChild(signedInfo, 'SignatureMethod')));
  const canonical = (draft.signedInfo = canonicalSignedInfo(signedInfo, budget));
  const references = referencesIn(signedInfo).map(readReference);

  const steps: (() => Awaitable<unknown>)[] = [
    async () => {
      draft.certificates = await resolveKey(optionalChild(draft.element, 'KeyInfo'));
      draft.signer = findSigner(draft.element, method, canonical, draft.certificates);
      if (!draft.signer)
        throw new SignatureError('changed', "The signature value does not match SignedInfo and the signer's key.");
    },
    () => checkHash(method.hash, algorithms),
    () => draft.signer && checkKey(draft.signer.key, method.keyType, algorithms),
    () => draft.signer && acceptSigner?.(draft.signer, draft.element),
  ];
  for (const step of steps) {
    try {
      await step();
    } catch (error) {
      if (!exhaustive) throw error;
      draft.problems.push(problemOf(error));
    }
  }

  for (const reference of references) {
    const content = await resolveReference?.(reference);
    if (!content) {
      draft.pending.push(reference.element);
      continue;
    }
    const hash = createHash(reference.hash);
    for await (const chunk of content instanceof Uint8Array ? [content] : content) hash.update(chunk);
    draft.references.push(compareDigest(reference, hash.digest()));
  }
}

function problemsOf({ status, problem, hash }: ReferenceResult, algorithms: AlgorithmPolicy): Problem[] {
  if (status === 'invalid' && problem) return [problem];
  try {
    if (hash) checkHash(hash, algorithms);
    return [];
  } catch (error) {
    return [problemOf(error)];
  }
}

/** A small document is tried here; whatever turns out to need more than a moment is done again on a worker thread. */
function digestReferences(
  document: XmlDocument,
  jobs: readonly ReferenceJob[],
  options: VerifyOptions,
): Awaitable<ReferenceResult[][]> {
  if (options.inline) return checkReferences(jobs, options, Budget.full(document));
  if (document.text.length <= OFF_THREAD_LENGTH) {
    const results = checkReferences(jobs, options, Budget.brief());
    if (!results.flat().some(({ problem }) => problem?.code === 'limit')) return results;
  }
  return checkReferencesOffThread(document, jobs, options);
}
