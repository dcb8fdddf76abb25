import { once } from 'node:events';
import { createRequire } from 'node:module';
import { availableParallelism } from 'node:os';
import { pathToFileURL } from 'node:url';
import { Worker } from 'node:worker_threads';
import { childElements, type XmlDocument, type XmlElement } from '../../xml/tree.js';
import type { DigestOptions, ReferenceJob, ReferenceResult } from './references.js';

/** The worker parses the same text with the same parser, so an offset names the same element on both sides. */
export interface WorkerRequest {
  readonly text: string;
  readonly jobs: readonly ReferenceJob<number>[];
  readonly options: DigestOptions;
}

const MAX_WORKERS = Math.min(4, Math.max(1, availableParallelism() - 1));
const IDLE_MS = 10_000;

const idle = new Map<Worker, NodeJS.Timeout>();
const waiting: (() => void)[] = [];
let busy = 0;

/** Like `checkReferences`, on a worker thread. */
export async function checkReferencesOffThread(
  document: XmlDocument,
  jobs: readonly ReferenceJob[],
  { exhaustive, keepDigested }: DigestOptions,
): Promise<ReferenceResult[][]> {
  const request: WorkerRequest = {
    text: document.text,
    jobs: jobs.map((job) => convertJob(job, ({ start }) => start)),
    options: { exhaustive, keepDigested },
  };
  if (busy < MAX_WORKERS) busy++;
  else await new Promise<void>((resolve) => waiting.push(resolve));
  try {
    return convertResults(await ask(request), elementFinder(document));
  } finally {
    const next = waiting.shift();
    if (next) next();
    else busy--;
  }
}

async function ask(request: WorkerRequest): Promise<ReferenceResult<number>[][]> {
  const [[worker, timer] = [startWorker()]] = idle;
  idle.delete(worker);
  clearTimeout(timer);
  worker.ref();
  worker.postMessage(request);
  // An error ends the worker and rejects this, so a broken worker is never used again.
  const [results] = (await once(worker, 'message')) as [ReferenceResult<number>[][]];
  worker.unref();
  const retire = (): void => {
    idle.delete(worker);
    void worker.terminate();
  };
  idle.set(worker, setTimeout(retire, IDLE_MS).unref());
  return results;
}

function startWorker(): Worker {
  if (!import.meta.url.endsWith('.ts')) return new Worker(new URL('./worker.js', import.meta.url), { execArgv: [] });
  // Run from source: Node 20 does not pass the TypeScript loader on to a worker.
  const loader = pathToFileURL(
    createRequire(import.meta.url)
      .resolve('tsx/esm/api')
      .replace(/cjs$/, 'mjs'),
  );
  const entry = new URL('./worker.ts', import.meta.url);
  const bootstrap = `import(${JSON.stringify(loader)}).then((tsx) => (tsx.register(), import(${JSON.stringify(entry)})))`;
  return new Worker(bootstrap, { eval: true, execArgv: [] });
}

export function convertJob<A, B>(
  { signature, references }: ReferenceJob<A>,
  convert: (element: A) => B,
): ReferenceJob<B> {
  return { signature: convert(signature), references: references.map(convert) };
}

export function convertResults<A, B>(
  results: ReferenceResult<A>[][],
  convert: (element: A) => B,
): ReferenceResult<B>[][] {
  const convertOne = (result: ReferenceResult<A>): ReferenceResult<B> => ({
    ...result,
    element: convert(result.element),
    signed: result.signed.map((part) => ({
      ...part,
      element: convert(part.element),
      removed: part.removed.map(convert),
    })),
  });
  return results.map((ofSignature) => ofSignature.map(convertOne));
}

/** Finds elements by their `start`, searching each level by halves. */
export function elementFinder({ root }: XmlDocument): (start: number) => XmlElement {
  const levels = new Map<XmlElement, XmlElement[]>();
  return (start) => {
    let element = root;
    while (element.start !== start) {
      const children = levels.get(element) ?? childElements(element);
      levels.set(element, children);
      let [low, high] = [0, children.length];
      while (low < high) {
        const middle = (low + high) >> 1;
        if ((children[middle]?.end ?? 0) <= start) low = middle + 1;
        else high = middle;
      }
      const child = children[low];
      if (!child) throw new Error(`No element starts at offset ${start}.`);
      element = child;
    }
    return element;
  };
}
