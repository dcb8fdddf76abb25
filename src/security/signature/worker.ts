import { parentPort } from 'node:worker_threads';
import { parseXml } from '../../xml/parse.js';
import { convertJob, convertResults, elementFinder, type WorkerRequest } from './off-thread.js';
import { checkReferences } from './references.js';

// The document has passed its endpoint's limits already.
const NO_LIMITS = { depth: Infinity, nodes: Infinity };

parentPort?.on('message', ({ text, jobs, options }: WorkerRequest) => {
  const document = parseXml(text, NO_LIMITS);
  const elementAt = elementFinder(document);
  const results = checkReferences(
    document,
    jobs.map((job) => convertJob(job, elementAt)),
    options,
  );
  parentPort?.postMessage(convertResults(results, ({ start }) => start));
});
