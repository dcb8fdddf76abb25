import { parentPort } from 'node:worker_threads';
import { NO_LIMITS, parseXml } from '../../xml/parse.js';
import { Budget } from './budget.js';
import { convertJob, convertResults, elementFinder, type WorkerRequest } from './off-thread.js';
import { checkReferences } from './references.js';

parentPort?.on('message', ({ text, jobs, options }: WorkerRequest) => {
  const document = parseXml(text, NO_LIMITS);
  const elementAt = elementFinder(document);
  const ownJobs = jobs.map((job) => convertJob(job, elementAt));
  const results = checkReferences(ownJobs, options, Budget.full(document));
  parentPort?.postMessage(convertResults(results, ({ start }) => start));
});
