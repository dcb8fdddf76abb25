import { randomUUID } from 'node:crypto';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'chai';
import { readAudit } from '../../../src/store/audit.js';
import { attributeOf, childElements } from '../../../src/xml/tree.js';
import { DAY, SECOND } from '../../support/clock.js';
import { temporaryFolder } from '../../support/folders.js';
import { rejection } from '../../support/rejection.js';
import type { TestSandbox } from '../../support/sandbox.js';
import { as4Partner, type As4Partner, ED } from './partner.js';
import {
  countriesOf,
  DATASET,
  elements,
  fixture,
  FOLLOW_UP,
  LORRY,
  namesIn,
  officer,
  register,
  SEARCH,
  startGate,
  textsOf,
} from './support.js';

describe('eFTI over AS4', () => {
  let sandbox: TestSandbox;
  let latvia: As4Partner;
  let acme: As4Partner;
  const inspector = officer(() => sandbox);
  const query = (plate: string) =>
    `<identifierQuery ${ED} requestId="q"><identifier>${plate}</identifier></identifierQuery>`;
  const uilQuery = (uil: object, subsetId = 'full', id = 'q') =>
    `<uilQuery ${ED} requestId="${id}">${elements({ uil, subsetId })}</uilQuery>`;
  const dataset =
    '<consignment xmlns="http://efti.eu/v1/consignment/common"><information>ū</information></consignment>';
  const search = (country: string[]) =>
    inspector.finish(SEARCH, { vehicleRegistrationNumber: 'abc 123', searchCountries: { country } });
  const messages = async (filter: string) => (await sandbox.admin('GET', `/api/efti/messages?${filter}`)).body;

  before(async () => {
    sandbox = await startGate({ as4: { attempts: 2 } });
    latvia = await as4Partner(sandbox, 'gate', 'eu-lv01', { country: 'LV' });
    acme = await as4Partner(sandbox, 'platform', 'acme', { protocol: 'as4' });
  });
  after(() => Promise.all([sandbox.stop(), latvia.close(), acme.close()]));

  describe('answering', () => {
    it('answers a search with 200 or 404, in the same conversation', async () => {
      const found = await latvia.ask(query('abc-123'), { id: 'first@lv', conversationId: 'talk' });
      expect(found).to.include({
        verdict: 'identifierResponse 200',
        requestId: 'q',
        refTo: 'first@lv',
        conversationId: 'talk',
      });
      expect(found.properties).to.deep.equal({ originalSender: 'eu-lt25', finalRecipient: 'eu-lv01' });
      expect(textsOf(found.root, 'datasetId')).to.deep.equal([LORRY.datasetId]);
      expect((await latvia.ask(query('none'))).verdict).to.equal('identifierResponse 404 No identifiers found');
    });

    it('acknowledges a duplicate without answering again, also after a restart', async () => {
      await latvia.ask(query('ABC123'), { id: 'twice@lv' });
      await sandbox.restart();
      await latvia.send(query('ABC123'), { id: 'twice@lv' });
      expect((await rejection(latvia.send(query('other'), { id: 'twice@lv' }))).code).to.equal('EBMS:0003');
      expect(latvia.received).to.be.empty;
    });

    it('fetches a dataset from its platform', async () => {
      const whole = await latvia.ask(uilQuery(LORRY), { action: 'GetTransportDocumentRequest' });
      expect(whole).to.include({ verdict: 'uilResponse 200', requestId: 'q', action: 'GetTransportDocumentResponse' });
      expect(namesIn(childElements(whole.root)[0])).to.have.length(10);
      expect(namesIn(childElements((await latvia.ask(uilQuery(LORRY, 'EU06:M'))).root)[0])).to.have.length(2);
      for (const datasetId of ['a50b1dd8-28fa-4bcb-a2a0-50df5820b124', '3f0c9d52-7b1e-4c86-9a43-5e2d8f6b1c07']) {
        expect((await latvia.ask(uilQuery({ ...LORRY, datasetId }))).verdict).to.equal('uilResponse 200');
      }
    });

    it("passes a follow-up on with the asking gate's country", async () => {
      const request = `<postFollowUpRequest ${ED} requestId="f" uilQueryRequestId="q">${elements({ uil: LORRY, message: 'Sveiki' })}</postFollowUpRequest>`;
      expect((await latvia.ask(request)).verdict).to.equal('postFollowUpResponse 200');
      const [{ details }] = await readAudit(sandbox.context.database, { action: 'sandbox.follow-up' });
      expect(details).to.include({ authorityCountry: 'LV', message: 'Sveiki', requestUuid: 'q' });
    });

    it('says why it cannot', async () => {
      const verdictOf = async (payload: string, partner = latvia) => (await partner.ask(payload)).verdict;
      expect(await verdictOf(uilQuery({ ...LORRY, datasetId: 'x' }))).to.equal('uilResponse 404 Dataset not found');
      expect(await verdictOf(uilQuery({ ...LORRY, platformId: 'x' }))).to.equal(
        'uilResponse 404 Platform is inactive!',
      );
      expect(await verdictOf(uilQuery({ ...LORRY, gateId: 'eu-ee21' }))).to.match(
        /^uilResponse 400 The UIL does not belong/,
      );
      expect(await verdictOf(`<uilQuery ${ED}/>`)).to.match(/^uilResponse 400 .*requestId/);
      expect(await verdictOf(query('ABC123').replace(ED, ''))).to.match(/^identifierResponse 400/);
      expect(await verdictOf(query('ABC123'), acme)).to.equal(
        'identifierResponse 400 Only a gate may send this request.',
      );
      for (const payload of ['not XML', '<invoice/>']) await latvia.send(payload);
      expect((await messages('state=rejected&limit=2'))[0].error).to.equal("'invoice' is not an eFTI message.");
      expect((await rejection(latvia.send('', { payloads: [] }))).code).to.equal('EBMS:0010');
    });

    it('refuses a gate that is disabled', async () => {
      await register(sandbox, 'gates/eu-lv01', { enabled: false });
      expect((await rejection(latvia.send(query('ABC123')))).code).to.equal('EBMS:0010');
      await register(sandbox, 'gates/eu-lv01', { enabled: true });
    });
  });

  describe('a platform', () => {
    const uil = { ...LORRY, platformId: 'acme' };

    it('uploads in XML or JSON while it is active', async () => {
      const save = `<saveIdentifiersRequest ${ED} requestId="s" datasetId="d"><consignment xmlns="http://efti.eu/v1/consignment/identifier"><usedTransportEquipment><id>BOX1</id><registrationCountry><code>FI</code></registrationCountry></usedTransportEquipment></consignment></saveIdentifiersRequest>`;
      expect((await acme.ask(save)).verdict).to.equal('saveIdentifiersResponse 200');
      const json = fixture('upload.json').replace('platform-lt-001', 'acme');
      expect((await acme.ask(json, { action: 'UploadIdentifierRequest' })).verdict).to.equal(
        'saveIdentifiersResponse 200',
      );
      for (const id of ['BOX1', 'GHJ555'])
        expect(textsOf((await latvia.ask(query(id))).root, 'platformId')).to.deep.equal(['acme']);
      expect((await latvia.ask(save)).verdict).to.equal('saveIdentifiersResponse 400 Platform is inactive!');
    });

    it("answers another gate's request, which keeps its id", async () => {
      const id = randomUUID();
      await latvia.send(uilQuery(uil, 'EU01', id));
      expect(acme.take().requestId).to.equal(id);
      await acme.send(`<uilResponse ${ED} status="200" requestId="${id}">${dataset}</uilResponse>`);
      expect(textsOf(latvia.take().root, 'information')).to.deep.equal(['ū']);
      expect((await inspector.result(id)).status).to.equal('NOT_FOUND');
    });

    it('that stays silent gives the other gate a 504', async () => {
      await latvia.send(uilQuery(uil));
      acme.take();
      await sandbox.advance(45 * SECOND);
      expect(latvia.take().verdict).to.equal('uilResponse 504 No response was received within 45 seconds!');
    });
  });

  describe('asking', () => {
    const uil = { ...LORRY, gateId: 'eu-lv01' };

    it('takes an answer only from the gate that was asked, and only once', async () => {
      const { correlationId: id } = await inspector.finish(DATASET, { uil, subsetSelection: { ns: 'LT03a:M' } });
      const sent = latvia.take();
      expect([sent.requestId, sent.conversationId, ...textsOf(sent.root, 'subsetId')]).to.deep.equal([id, id, 'LT03a']);
      await acme.send(`<uilResponse ${ED} status="404" requestId="${id}"/>`);
      expect((await inspector.status(id)).verdict).to.equal('PENDING');
      await latvia.send(`<uilResponse ${ED} status="200">${dataset}</uilResponse>`, { conversationId: id });
      await latvia.send(`<uilResponse ${ED} status="500" requestId="${id}"/>`);
      expect(textsOf((await inspector.result(id)).result, 'information')).to.deep.equal(['ū']);
    });

    it("forwards a follow-up, and reports the other gate's error", async () => {
      const requestId = randomUUID();
      const { correlationId: id } = await inspector.finish(FOLLOW_UP, { uil, message: '?', requestId });
      expect(attributeOf(latvia.take().root, 'uilQueryRequestId')).to.equal(requestId);
      await latvia.send(
        `<postFollowUpResponse ${ED} status="500" requestId="${id}"><description>Oops</description></postFollowUpResponse>`,
      );
      expect((await inspector.status(id)).verdict).to.equal('ERROR Oops');
    });

    it('reports TIMEOUT for a silent gate beside the other results', async () => {
      const { correlationId } = await search([]);
      expect(textsOf(latvia.take().root, 'identifier')).to.deep.equal(['ABC123']);
      await sandbox.advance(20 * SECOND);
      expect(countriesOf((await inspector.result(correlationId)).result)).to.deep.equal([
        'EE READY 1',
        'LT READY 1',
        'LV TIMEOUT 0',
      ]);
    });

    it('is an ERROR when no country succeeds', async () => {
      const { correlationId } = await search(['LV']);
      await latvia.send(`<identifierResponse ${ED} status="299" requestId="${latvia.take().requestId}"/>`);
      expect((await inspector.status(correlationId)).verdict).to.match(/^ERROR LV: The response is not valid/);
    });

    it('retries, then reports ERROR for a gate that is down', async () => {
      await register(sandbox, 'gates/eu-lv01', { url: `${latvia.url}/gone` });
      const { correlationId } = await search(['LT', 'LV']);
      await sandbox.advance(SECOND);
      expect(countriesOf((await inspector.result(correlationId)).result)).to.deep.equal(['LT READY 1', 'LV ERROR 0']);
      expect((await messages('partner=eu-lv01&state=failed'))[0].error).to.include('HTTP 404');
    });

    it('prefers a gate from the settings, and keeps its receipt', async () => {
      const certificate = join(temporaryFolder(), 'lv.pem');
      writeFileSync(certificate, latvia.credential.certificate.toString());
      await sandbox.restart({
        efti: {
          cacheSeconds: 0,
          gates: [{ id: 'eu-lv01', country: 'LV', url: latvia.url, certificates: [certificate] }],
        },
      });
      await search(['LV']);
      const { id } = latvia.take();
      const [message] = await messages('partner=eu-lv01&receipts=true&limit=1');
      expect(message).to.include({ messageId: id, state: 'acknowledged' });
      expect(message.receipt).to.include('NonRepudiationInformation');
    });
  });

  it('forgets messages after 30 days', async () => {
    await sandbox.advance(31 * DAY);
    expect(await sandbox.context.database.sql('efti_as4_messages')).to.be.empty;
  });
});
