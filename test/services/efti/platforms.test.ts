import { setTimeout as pause } from 'node:timers/promises';
import { expect } from 'chai';
import { SECOND } from '../../support/clock.js';
import type { TestSandbox } from '../../support/sandbox.js';
import { complete, DATASET, fakePlatform, FOLLOW_UP, IVAZ, officer, register, startGate, textsOf } from './support.js';

describe('eFTI: asking a platform over REST', () => {
  let sandbox: TestSandbox;
  let platform: Awaited<ReturnType<typeof fakePlatform>>;
  const inspector = officer(() => sandbox);
  const uil = { gateId: 'eu-lt25', platformId: 'acme', datasetId: 'd-1' };
  const dataset = complete(`<consignment xmlns="${IVAZ}"><information>a &lt; ž</information></consignment>`);
  const start = async () => (await inspector.call(DATASET, { uil })).correlationId;

  before(async () => {
    [sandbox, platform] = [await startGate(), await fakePlatform()];
    await register(sandbox, 'platforms/acme', { url: `${platform.url}/api/` });
  });
  beforeEach(() => (platform.received.length = 0));
  after(() => Promise.all([sandbox.stop(), platform.close()]));

  it('sends FTI009 and returns the dataset', async () => {
    platform.answer = () => dataset;
    const { correlationId, result } = await inspector.finish(DATASET, {
      uil,
      subsetSelection: { eu: 'EU01:M', ns: 'LT03a' },
    });
    expect(textsOf(result, 'information')).to.deep.equal(['a < ž']);
    const contact = { postCode: '01505', cityName: 'Vilnius', countryCode: 'LT' };
    const names = { name: 'Road inspectorate', nationalUniqueIdentifier: 'efti-authority' };
    expect(platform.received).to.deep.equal([
      {
        path: '/api/datasets',
        messageId: 'FTI009',
        requestUuid: correlationId,
        eFTIDataUuid: 'd-1',
        subsetEURequested: ['EU01:M'],
        subsetNSRequested: ['LT03a:M'],
        authority: {
          countryCode: 'LT',
          legalContact: contact,
          workingContact: contact,
          emergencyService: false,
          ...names,
        },
      },
    ]);
  });

  it('sends FTI025, and reports its disposition', async () => {
    const requestId = '550e8400-e29b-41d4-a716-446655440000';
    platform.answer = ({ requestUuid }) => [200, { requestUuid, statusCode: 'ERROR', disposition: 'Closed' }];
    const { correlationId, verdict } = await inspector.finish(FOLLOW_UP, { uil, message: 'Hello', requestId });
    expect(verdict).to.equal('ERROR Closed');
    const [{ issueDateTime, ...sent }] = platform.received;
    expect(issueDateTime).to.match(/^\d{14}\+0000$/);
    expect(sent).to.deep.equal({
      path: '/api/follow-ups',
      id: correlationId,
      requestUuid: requestId,
      uil,
      authorityCountry: 'LT',
      message: 'Hello',
    });
  });

  const outcomes: [[number, object | string], RegExp][] = [
    [[200, { statusCode: 'ERROR', message: 'No\0 such' }], /^ERROR No. such$/],
    [[200, { statusCode: 'TIMEOUT' }], /^INTERNAL_ERROR The platform reported a timeout!$/],
    [[200, { statusCode: 'ODD' }], /^INTERNAL_ERROR Unexpected value in response status: ODD$/],
    [[200, { statusCode: 'COMPLETE' }], /^ERROR Dataset not found$/],
    [[404, 'Not here'], /^ERROR Dataset not found$/],
    [[403, ''], /^ERROR The platform refused the request with HTTP 403!$/],
    [[200, '<html>'], /^ERROR The platform's response is not valid\. The body is not valid JSON/],
    [[200, { ...dataset[1], requestUuid: 'other' }], /^ERROR .* another request/],
    [complete('<consignment>'), /^ERROR The dataset is not valid/],
    [complete('<invoice/>'), /^ERROR The dataset is not valid\. Its root/],
  ];
  for (const [answer, verdict] of outcomes) {
    it(`turns ${JSON.stringify(answer).slice(0, 70)} into ${verdict}`, async () => {
      platform.answer = () => answer;
      expect((await inspector.finish(DATASET, { uil })).verdict).to.match(verdict);
      expect(platform.received).to.have.length(1);
    });
  }

  it('asks again after a failure and after PENDING', async () => {
    const answers = [[503, ''], [200, { statusCode: 'PENDING' }], dataset] as [number, object][];
    platform.answer = () => answers.shift();
    const id = await start();
    for (const seconds of [0, 1, 2]) await sandbox.advance(seconds * SECOND);
    expect((await inspector.status(id)).verdict).to.equal('READY');
  });

  it('gives up on a platform that keeps failing', async () => {
    platform.answer = () => [500, 'secret stack trace'];
    const id = await start();
    for (const seconds of [0, 1, 2, 4, 8]) await sandbox.advance(seconds * SECOND);
    expect((await inspector.status(id)).verdict).to.equal('ERROR Platform is not available!');
    expect(platform.received).to.have.length(5);
  });

  it('times out on a platform that does not answer', async () => {
    platform.answer = () => undefined;
    const id = await start();
    await sandbox.advance(44.7 * SECOND);
    await sandbox.advance(SECOND);
    expect((await inspector.status(id)).verdict).to.equal('INTERNAL_ERROR No response was received within 45 seconds!');
  });

  it('finishes a request that a restart interrupted', async () => {
    platform.answer = () => undefined;
    const id = await start();
    void sandbox.drainJobs().catch(() => undefined);
    while (platform.received.length === 0) await pause(5);
    await sandbox.restart();
    expect((await inspector.status(id)).verdict).to.equal('PENDING');
    platform.answer = () => dataset;
    await sandbox.drainJobs();
    expect((await inspector.result(id)).verdict).to.equal('READY');
  });

  it('does not ask an inactive or unknown platform', async () => {
    const waiting = await start();
    await register(sandbox, 'platforms/acme', { active: false });
    const refused = await inspector.call(DATASET, { uil });
    await sandbox.drainJobs();
    const unknown = await inspector.call(DATASET, { uil: { ...uil, platformId: 'nobody' } });
    for (const reply of [
      refused,
      unknown,
      await inspector.status(refused.correlationId),
      await inspector.result(waiting),
    ]) {
      expect(reply.verdict).to.equal('ERROR Platform is inactive!');
    }
    expect((await inspector.call(FOLLOW_UP, { uil, message: 'Hi' })).verdict).to.equal(
      'INACTIVE_PLATFORM Platform is inactive!',
    );
    expect(platform.received).to.be.empty;
  });
});
