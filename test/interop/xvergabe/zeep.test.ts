import { join } from 'node:path';
import { expect } from 'chai';
import { z } from 'zod';
import { adminRoute, timeField } from '../../../src/api/route.js';
import { defineService } from '../../../src/services/service.js';
import { DAY } from '../../support/clock.js';
import { runPython } from '../../support/programs.js';
import { projectRoot } from '../../support/reference.js';
import { startSandbox, type TestSandbox } from '../../support/sandbox.js';

describe('XVergabe with zeep and openssl cms', () => {
  let sandbox: TestSandbox;
  // Lets the client, which is another process, wait for a real deadline without waiting.
  const setClock = adminRoute({
    method: 'POST',
    path: '/api/test-clock/set',
    command: 'test-clock set',
    summary: 'Set the clock',
    body: z.object({ time: timeField }),
    handle: ({ body }) => sandbox.clock.set(body.time),
  });
  const clock = defineService({
    name: 'test-clock',
    settings: z.object({}),
    start: () => ({ adminRoutes: [setClock] }),
  });

  before(async () => (sandbox = await startSandbox({ services: ['xvergabe', clock] })));
  after(() => sandbox.stop());

  const tomorrow = () => new Date(sandbox.clock().getTime() + DAY).toISOString();
  const certificate = () => sandbox.info.identities['xvergabe-authority'].cert;
  const run = async (...args) =>
    JSON.parse(await runPython(join(import.meta.dirname, 'procedures.py'), [sandbox.infoFile, ...args]));

  it('runs an open procedure with two bidders', async () => {
    const { status } = await sandbox.admin('POST', '/api/xvergabe/tenders', {
      key: 'chairs',
      title: 'Stühle',
      contractingAuthority: 'Musterstadt',
      procedureType: 'OPEN_PROCEDURE',
      offerDeadline: tomorrow(),
      secondaryContainer: true,
      encryptionCertificates: [sandbox.credential('xvergabe-authority').certificate.toString()],
      documents: [{ name: 'Preisblatt.csv', content: btoa('Preis\n'), toBeReturned: true }],
    });
    expect(status).to.equal(200);
    const [, loser] = await run('open', 'chairs');
    expect(loser).to.deep.equal([
      ...['tenderMetaInformation', 'invitationToTender', 'serverInquiry', 'offerDeliveryReceipt'],
      ...['tenderMetaInformation', 'resultNotice', 'tenderMetaInformation'],
    ]);
  });

  it('runs a negotiated procedure, created from a file, with a contest, two rounds and two bidders', async () => {
    const created = await sandbox.cli([
      ...['xvergabe', 'tender', 'add', '--json-file', join(projectRoot, 'fixtures/xvergabe/tender.json')],
      ...['--encryption-certificates-file', certificate(), '--participation-deadline', tomorrow()],
    ]);
    expect(created.status, created.stderr).to.equal(0);
    const round = ['tenderMetaInformation', 'invitationToTender', 'offerDeliveryReceipt', 'tenderMetaInformation'];
    const [loser] = await run('negotiated', 'reinigung');
    expect(loser).to.deep.equal([
      ...[
        'tenderMetaInformation',
        'invitationToParticipation',
        'participationDeliveryReceipt',
        'tenderMetaInformation',
      ],
      ...[...round, 'resultNotice', ...round, 'resultNotice', 'tenderMetaInformation'],
    ]);
    const key = sandbox.info.identities['xvergabe-authority'].key;
    const opened = await sandbox.cli(['xvergabe', 'tender', 'open', 'reinigung', '--key', key]);
    expect(JSON.parse(opened.stdout).map(({ report }) => report.intact)).to.deep.equal(Array(6).fill(true));
  });
});
