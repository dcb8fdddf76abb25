import { expect } from 'chai';
import { DAY, HOUR } from '../../support/clock.js';
import { ANNA, base64, BERT, clientOf, outcome, TestTender, usePlatform } from './support.js';

describe('XVergabe procedures', () => {
  const platform = usePlatform();
  const tmiOf = async (bidder) => (await bidder.latest('tenderMetaInformation')).document;
  const results = async (bidder) => (await bidder.all('resultNotice')).map(({ document }) => document.result);

  for (const [procedureType, subscription, status, round] of [
    ['SINGLE_TENDER_ACTION', 'PENDING_OK', 'BIDDING_PHASE'],
    ['SINGLE_TENDER_ACTION_WITH_PARTICIPATION_CONTEST', 'OK', 'PARTICIPATION_PHASE'],
    ['PUBLIC_TENDER', 'OK', 'BIDDING_PHASE'],
    ['RESTRICTED_TENDER', 'PENDING_OK', 'BIDDING_PHASE'],
    ['RESTRICTED_TENDER_WITH_PARTICIPATION_CONTEST', 'OK', 'PARTICIPATION_PHASE'],
    ['NEGOTIATED_PROCEDURE', 'PENDING_OK', 'BIDDING_PHASE', 1],
    ['NEGOTIATED_PROCEDURE_WITH_PARTICIPATION_CONTEST', 'OK', 'PARTICIPATION_PHASE'],
    ['OPEN_PROCEDURE', 'OK', 'BIDDING_PHASE'],
    ['RESTRICTED_PROCEDURE', 'OK', 'PARTICIPATION_PHASE'],
    ['NEGOTIATED_PROCEDURE_WITH_PARTICIPATION_REQUEST', 'OK', 'PARTICIPATION_PHASE'],
  ]) {
    it(`starts ${procedureType} in ${status}`, async () => {
      const contest = status === 'PARTICIPATION_PHASE';
      const tender = await platform.tender({ ...(contest && platform.contest()), procedureType });
      const anna = tender.bidder();
      expect(outcome(await anna.subscribe())).to.equal(subscription);
      if (subscription !== 'OK') await tender.post(`/bidders/${ANNA}/approve`);
      const { progress } = await tmiOf(anna);
      expect([progress.status, progress.negotiationRound]).to.deep.equal([status, round]);
      expect((await anna.kinds())[1]).to.equal(contest ? 'invitationToParticipation' : 'invitationToTender');
    });
  }

  describe('deadlines', () => {
    const storedMessages = async ({ id }) =>
      (await platform.sandbox.context.database.sql('xvergabe_messages').where({ tender_id: id })).length;

    it('issue one TMI for each subscriber without being asked, also after the server was down', async () => {
      const { sandbox } = platform;
      const tender = await platform.tender({}, ANNA, BERT);
      await sandbox.stop();
      sandbox.clock.advance(DAY);
      await sandbox.restart();
      expect(await storedMessages(tender)).to.equal(4);
      await sandbox.drainJobs();
      expect(await storedMessages(tender)).to.equal(6);
      expect((await tmiOf(tender.bidder(BERT))).progress.status).to.equal('TENDER_EVALUATION_PHASE');
      expect(await storedMessages(tender)).to.equal(6);
    });

    it('can be extended while they run, and never brought forward', async () => {
      const tender = await platform.tender({}, ANNA);
      const [anna, deadline] = [tender.bidder(), platform.in(2 * HOUR)];
      expect(await tender.refusal('/deadline', { deadline: platform.in(HOUR / 2) })).to.match(
        /^409 .*only be extended/,
      );
      await tender.post('/deadline', { deadline });
      expect((await tmiOf(anna)).progress.offerDeadline).to.equal(deadline);
      expect((await anna.latest('invitationToTender')).document.deadline).to.equal(deadline);
      await platform.sandbox.advance(HOUR);
      expect(await storedMessages(tender)).to.equal(4);
      await platform.sandbox.advance(HOUR);
      expect(await storedMessages(tender)).to.equal(5);
      expect(await tender.refusal('/deadline', { deadline: platform.in(HOUR) })).to.match(/^409 .*has passed/);
    });
  });

  it('runs lots with their own deadlines, documents and results', async () => {
    const own = {
      name: 'Lampen',
      offerDeadline: platform.in(2 * HOUR),
      documents: [{ name: 'lamps.txt', content: base64('l') }],
    };
    const tender = await platform.tender({ lots: [{ name: 'Stühle' }, { name: 'Tische' }, own] }, ANNA, BERT);
    const [anna, bert] = [tender.bidder(ANNA), tender.bidder(BERT)];
    const lotIds = (await tmiOf(anna)).lot.map(({ lotID }) => lotID);
    const statuses = async () => (await tmiOf(anna)).lot.map(({ progress }) => progress.status);
    const [shared, separate] = await anna.all('invitationToTender');
    expect([shared.document.lotID, separate.document.lotID]).to.deep.equal([lotIds.slice(0, 2), lotIds.slice(2)]);
    expect(separate.document.tenderDocument.map(({ title }) => title)).to.deep.equal(['terms.txt', 'lamps.txt']);

    await anna.offer({ invitation: shared.messageHeader.messageID });
    platform.sandbox.clock.advance(HOUR);
    expect(await statuses()).to.deep.equal(['TENDER_EVALUATION_PHASE', 'TENDER_EVALUATION_PHASE', 'BIDDING_PHASE']);
    expect(outcome(await bert.offer())).to.equal('OK');
    expect((await tender.get('/submissions')).map(({ sealed }) => sealed)).to.deep.equal([false, true]);
    expect(await tender.refusal('/award', { bidder: BERT, lots: [3] })).to.match(/^409 .*lot 3 has not passed/);
    expect(await tender.refusal('/award', { bidder: BERT, lots: [1] })).to.match(/^409 .*no standing offer/);
    await tender.post('/award', { bidder: ANNA, lots: [1] });
    await tender.post('/cancel', { lots: [2] });
    expect(await statuses()).to.deep.equal(['CLOSED', 'CANCELLED', 'BIDDING_PHASE']);
    expect(await tender.refusal('/cancel', { lots: [1] })).to.match(/^409 .*CLOSED already/);
    expect(await tender.refusal('/cancel', { lots: [4] })).to.match(/^404/);
    expect(outcome(await anna.offer({ invitation: shared.messageHeader.messageID }))).to.equal(
      'error OPERATION_NOT_ALLOWED',
    );

    platform.sandbox.clock.advance(HOUR);
    expect((await tender.post('/award', { bidder: BERT })).status).to.equal('CLOSED');
    expect((await bert.all('resultNotice')).map(({ document }) => [document.result, ...document.lotID])).to.deep.equal([
      ['REJECTED', lotIds[0]],
      ['AWARDED', lotIds[2]],
    ]);
  });

  it('drops a bidder between rounds, and seals each round by itself', async () => {
    const tender = await platform.tender(
      { procedureType: 'NEGOTIATED_PROCEDURE', approvalRequired: false },
      ANNA,
      BERT,
    );
    const [anna, bert] = [tender.bidder(ANNA), tender.bidder(BERT)];
    const [invitation, first] = [await anna.latestId('invitationToTender'), await anna.offer()];
    const next = (bidders) => ({ bidders, offerDeadline: platform.in(HOUR) });
    expect(await tender.refusal('/next-round', next([ANNA]))).to.match(/^409 .*has not passed/);
    platform.sandbox.clock.advance(HOUR);
    expect(await tender.refusal('/next-round', next(['nobody']))).to.match(/^409 .*not among/);
    await tender.post('/next-round', next([ANNA]));
    expect([await results(anna), await results(bert)]).to.deep.equal([['NEXT_ROUND'], ['REJECTED']]);
    expect((await tmiOf(bert)).progress.negotiationRound).to.equal(2);
    expect(outcome(await bert.offer())).to.equal('error NOT_INVITED');
    expect(outcome(await anna.offer({ invitation }))).to.equal('INVITATION_OUTDATED');
    expect((await tender.get('/submissions')).map(({ round, sealed }) => [round, sealed])).to.deep.equal([
      [1, false],
      [2, true],
    ]);
    expect(outcome(await anna.withdraw('offer', first.id))).to.equal('DEADLINE_EXPIRED');
  });

  it('refuses steps out of order', async () => {
    const tender = await platform.tender(platform.contest({ procedureType: 'RESTRICTED_PROCEDURE' }), ANNA, BERT);
    await tender.bidder().participate();
    for (const [step, body] of [
      ['select', { bidders: [ANNA] }],
      ['award', { bidder: ANNA }],
      ['archive'],
      ['publish'],
    ]) {
      expect(await tender.refusal(`/${step}`, body), step).to.match(/^409/);
    }
    platform.sandbox.clock.advance(HOUR);
    expect(await tender.refusal('/select', { bidders: [BERT] })).to.match(/^409 .*no standing participation/);
    expect(await tender.refusal('/select', { bidders: [ANNA], offerDeadline: platform.in(-1) })).to.match(
      /^409 .*future/,
    );
    expect(await tender.refusal('/next-round', { offerDeadline: platform.in(HOUR) })).to.match(/^409 .*no negotiation/);
    expect(await tender.bidder().kinds()).not.to.include('invitationToTender');
  });

  it('keeps a draft from bidders until it is published', async () => {
    const tender = await platform.tender({ draft: true, documents: [], offerDeadline: undefined });
    expect(outcome(await tender.bidder().subscribe())).to.equal('error TENDER_NOT_FOUND');
    expect(await tender.refusal('/publish')).to.match(/^409 .*deadline/);
    await tender.post('/deadline', { deadline: platform.in(HOUR) });
    expect(await tender.refusal('/publish')).to.match(/^409 .*at least one document/);
    await tender.put('terms.txt', { content: base64('terms') });
    await tender.post('/publish');
    expect(outcome(await tender.bidder().subscribe())).to.equal('OK');
  });

  it('refuses a faulty definition, naming the cause', async () => {
    const twice = [{ name: 'a' }, { name: 'a' }];
    for (const [fields, cause] of [
      [{ key: 'demo' }, /exists already/],
      [{ key: 'a/b' }, /^key/],
      [{ documents: twice }, /Two documents/],
      [{ documents: [{ name: '../a' }] }, /^documents.0.name/],
      [{ encryptionCertificates: ['nonsense'] }, /^encryptionCertificates.0: The data is not an X.509 certificate/],
      [{ participationDeadline: platform.in(HOUR) }, /no participation contest/],
      [{ channels: ['OSCI'] }, /go together/],
      [{ channels: ['OSCI', 'XVERGABE'], osci: platform.osci() }, /either/],
      [{ offerDeadline: platform.in(-1) }, /future/],
    ]) {
      const { body } = await platform.sandbox.admin('POST', '/api/xvergabe/tenders', platform.definition(fields));
      expect(body.message).to.match(cause);
    }
  });

  it("keeps the sandbox's demo open as time passes, and replaces it once it has ended", async () => {
    const { sandbox } = platform;
    const subscribe = () => clientOf(sandbox, ANNA).subscribe({ plattformSpecificTenderID: 'demo' });
    const first = (await subscribe()).tenderInformation.tenderID;
    const demo = new TestTender(sandbox, first, 'demo');
    sandbox.clock.advance(50 * 365 * DAY);
    expect((await demo.get()).status).to.equal('BIDDING_PHASE');
    sandbox.clock.reset();
    expect((await demo.post('/fast-forward')).status).to.equal('TENDER_EVALUATION_PHASE');
    await demo.post('/cancel');
    await sandbox.restart();
    const again = await subscribe();
    expect([outcome(again), again.tenderInformation.tenderID === first]).to.deep.equal(['OK', false]);
  });
});
