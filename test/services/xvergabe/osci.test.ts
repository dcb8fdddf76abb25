import { randomUUID } from 'node:crypto';
import { expect } from 'chai';
import { offerMessageElement } from '../../../src/generated/xvergabe/index.js';
import { HOUR, MINUTE } from '../../support/clock.js';
import { offerContent, zip } from './containers.js';
import { ANNA, attachment, base64, outcome, usePlatform } from './support.js';

describe('XVergabe by OSCI', () => {
  const platform = usePlatform();
  const arrive = (id, card = '<card/>', receivedAt = platform.in(0)) =>
    platform.sandbox.admin('POST', `/api/xvergabe/transfers/${id}/arrivals`, { receivedAt, processCard: base64(card) });

  async function prepare(fields = {}) {
    const tender = await platform.tender({ osci: platform.osci(), ...fields }, ANNA);
    const anna = tender.bidder();
    const ittMessageID = await anna.latestId('invitationToTender');
    return { tender, anna, ittMessageID, transferID: (await anna.transferId({ ittMessageID })).transferID };
  }

  it('names the intermediary in the ITT, and refuses the other channel either way', async () => {
    const { anna } = await prepare();
    const { messageHeader, document } = await anna.latest('invitationToTender');
    const item = messageHeader.credentialItem.find(
      ({ credentialID }) => credentialID === document.osciParameters.addresseeCertificate,
    );
    expect([document.deliveryChannel, item.type]).to.deep.equal([['OSCI'], 'OSCI_ADDRESSEE_CERTIFICATE']);
    expect(outcome(await anna.offer())).to.equal('error WRONG_DELIVERY_CHANNEL');
    const direct = (await platform.tender({}, ANNA)).bidder();
    const ittMessageID = await direct.latestId('invitationToTender');
    expect(outcome(await direct.transferId({ ittMessageID }))).to.equal('error WRONG_DELIVERY_CHANNEL');
  });

  it('checks the reference before it issues a transfer id', async () => {
    const { tender, anna, ittMessageID } = await prepare();
    await tender.put('new.txt', { content: 'AA==' });
    expect(outcome(await anna.transferId({ ittMessageID }))).to.equal('INVITATION_OUTDATED');
    expect(outcome(await anna.transferId({ ittMessageID: randomUUID() }))).to.equal('error INVITATION_NOT_FOUND');
    expect(outcome(await anna.transferId({ offerID: randomUUID() }))).to.equal('error SUBMISSION_NOT_FOUND');
    expect(await tender.get('/transfers')).to.have.length(2);
  });

  it("issues the receipt by the intermediary's time, once, with the process card", async () => {
    const { anna, transferID } = await prepare({ lateSubmissions: 'reject' });
    const receivedAt = platform.in(MINUTE);
    platform.sandbox.clock.advance(2 * HOUR);
    const first = await arrive(transferID, '<card/>', receivedAt);
    expect((await arrive(transferID, '<card/>', receivedAt)).body).to.deep.equal(first.body);
    const [{ document }, ...more] = await anna.all('offerDeliveryReceipt');
    expect([outcome(document), document.inTime, document.receivedAt, more]).to.deep.equal(['OK', true, receivedAt, []]);
    expect((await anna.download(document.technicalReceipt)).text).to.equal('<card/>');
  });

  it('warns in the receipt when a transfer id is used again, and takes a withdrawal', async () => {
    const { tender, anna, transferID } = await prepare();
    await arrive(transferID);
    await arrive(transferID, '<second/>');
    const { document } = await anna.latest('offerDeliveryReceipt');
    expect(outcome(document)).to.equal('TRANSFER_ID_ALREADY_USED');
    await arrive((await anna.transferId({ offerID: document.offerID })).transferID);
    expect(outcome((await anna.latest('offerWithdrawalDeliveryReceipt')).document)).to.equal('OK');
    expect((await tender.get('/submissions')).find(({ id }) => id === document.offerID).state).to.equal('withdrawn');
  });

  it('puts the refusal of a late arrival into its receipt, and refuses impossible reports', async () => {
    const { tender, anna, transferID } = await prepare({ lateSubmissions: 'reject' });
    expect((await arrive(randomUUID())).status).to.equal(404);
    for (const offset of [-HOUR, HOUR])
      expect((await arrive(transferID, 'a', platform.in(offset))).status).to.equal(400);
    platform.sandbox.clock.advance(HOUR);
    expect((await arrive(transferID)).body.error.code).to.equal('DEADLINE_EXPIRED');
    const { document } = await anna.latest('offerDeliveryReceipt');
    expect([outcome(document), document.offerID]).to.deep.equal(['error DEADLINE_EXPIRED', undefined]);
    expect(await tender.get('/submissions')).to.deep.equal([]);
  });

  it('opens the message that the authority fetches from the intermediary', async () => {
    const { tender, anna, ittMessageID, transferID } = await prepare();
    await arrive(transferID);
    const file = attachment(zip({ a: '1', 'offercontent.xml': offerContent({ a: '1' }) }));
    const message = (id) => {
      const document = { ittMessageID: id, primaryContainer: file.attachmentID };
      return base64(offerMessageElement.write({ messageHeader: anna.header(), document, attachment: [file] }));
    };
    platform.sandbox.clock.advance(HOUR);
    const [{ id: submission }] = await tender.get('/submissions');
    for (const osciMessage of [undefined, base64('<a/>'), message(randomUUID())]) {
      expect(await tender.refusal('/open', { submission, osciMessage })).to.match(/^400 osciMessage/);
    }
    const [{ report }] = await tender.post('/open', { submission, osciMessage: message(ittMessageID) });
    expect([report.intact, report.files.length]).to.deep.equal([true, 2]);
  });
});
