import { readFileSync } from 'node:fs';
import { Agent } from 'node:https';
import { join } from 'node:path';
import { json } from 'node:stream/consumers';
import { expect } from 'chai';
import { parseXml } from '../../../src/xml/parse.js';
import { childElements, findElements, textOf, type XmlElement } from '../../../src/xml/tree.js';
import { escapeText } from '../../../src/xml/write.js';
import { serve } from '../../support/http.js';
import { projectRoot } from '../../support/reference.js';
import { type CallOptions, startSandbox, type TestSandbox } from '../../support/sandbox.js';

export const IVAZ = 'http://www.vmi.lt/cms/imas/ivaz';
export const URN = 'urn:lt:vmi:efti:gate:ca:v1';
export const LORRY = {
  gateId: 'eu-lt25',
  platformId: 'platform-lt-001',
  datasetId: 'ad6f2265-f84b-4f8f-86c7-5481be375a78',
};
export const DATASET = 'StartGetEftiDataByUILRequest';
export const SEARCH = 'StartSearchByIdentifierRequest';
export const FOLLOW_UP = 'SendFollowUpRequest';

export const fixture = (name: string) => readFileSync(join(projectRoot, 'fixtures/efti', name), 'utf8');
export const textsOf = (root: XmlElement, name: string) => findElements(root, (one) => one.name === name).map(textOf);
export const namesIn = (root: XmlElement) => childElements(root).map(({ name }) => name);

/** `LT READY 2` for each country of a search result. */
export const countriesOf = (result: XmlElement) =>
  findElements(result, ({ name }) => name === 'countryResult').map((one) => childElements(one).map(textOf).join(' '));

export const elements = (fields: object): string =>
  Object.entries(fields)
    .flatMap(([name, values]) => [values].flat().map((value) => [name, value]))
    .filter(([, value]) => value !== undefined)
    .map(
      ([name, value]) => `<${name}>${typeof value === 'object' ? elements(value) : escapeText(`${value}`)}</${name}>`,
    )
    .join('');

/** Jobs run only when a test says so, and identical requests are new ones unless it sets `cacheSeconds`. */
export const startGate = (efti: object = {}, settings: object = {}) =>
  startSandbox({
    services: ['efti'],
    settings: { jobs: { enabled: false }, efti: { cacheSeconds: 0, ...efti }, ...settings },
  });

const agent = new Agent({ keepAlive: true, timeout: 2000 });

/** An officer's SOAP client. */
export function officer(sandbox: () => TestSandbox, as: CallOptions['as'] | null = 'efti-authority', namespace = IVAZ) {
  async function post(envelope: string) {
    const reply = await sandbox().post('/efti/ca', envelope, { as, agent });
    expect(reply.status, reply.text).to.equal(200);
    const [body] = childElements(parseXml(reply.text).root).flatMap(childElements);
    const [correlationId, status, errorDetail, result] = ['correlationId', 'status', 'errorDetail', 'result'].map(
      (name) => textsOf(body, name)[0],
    );
    const document = result && parseXml(Buffer.from(result, 'base64')).root;
    return {
      correlationId,
      status,
      errorDetail,
      body,
      result: document,
      verdict: [status, errorDetail].join(' ').trim(),
    };
  }
  const call = (root: string, fields: object) =>
    post(
      `<s:Envelope xmlns:s="http://schemas.xmlsoap.org/soap/envelope/"><s:Body><${root} xmlns="${namespace}">${elements({ officerAuditRef: 'AUDIT-1', ...fields })}</${root}></s:Body></s:Envelope>`,
    );
  const status = (correlationId: string) => call('CheckStatusRequest', { correlationId });
  const result = (correlationId: string) => call('GetResultRequest', { correlationId });
  /** Starts a request, lets its jobs run and fetches the result. */
  async function finish(root: string, fields: object) {
    const started = await call(root, fields);
    expect(started.verdict).to.equal('PENDING');
    await sandbox().drainJobs();
    return result(started.correlationId);
  }
  return { post, call, status, result, finish };
}

/** A platform on REST. Its `answer` gives a status and a body, or nothing to keep the gate waiting. */
export async function fakePlatform() {
  const platform = {
    received: [],
    answer: (() => undefined) as (request) => [number, object | string] | undefined,
    ...(await serve(async (request, response) => {
      const body = (await json(request)) as object;
      platform.received.push({ path: request.url, ...body });
      const [status, reply] = platform.answer(body) ?? [];
      if (status) response.writeHead(status).end(typeof reply === 'string' ? reply : JSON.stringify(reply));
    })),
  };
  return platform;
}

export const complete = (dataset: string): [number, object] => [
  200,
  { statusCode: 'COMPLETE', eFTIData: Buffer.from(dataset).toString('base64') },
];

export async function register(sandbox: TestSandbox, path: string, fields: object) {
  const reply = await sandbox.admin('PUT', `/api/efti/${path}`, fields);
  expect(reply.status, reply.text).to.equal(200);
  return reply.body;
}
