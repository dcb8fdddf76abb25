import { randomUUID } from 'node:crypto';
import { expect } from 'chai';
import { xhtml1TransitionalRedefinedBasictypeSchema } from '../../../src/generated/xvergabe/index.js';
import { parseXml } from '../../../src/xml/parse.js';
import { Schema } from '../../../src/xml/schema.js';
import { HOUR, MINUTE } from '../../support/clock.js';
import { ANNA, attachment, base64, BERT, kindOf, outcome, unwrap, usePlatform } from './support.js';

const NO_MESSAGE = '00000000-0000-0000-0000-000000000000';

describe('XVergabe mailbox', () => {
  const platform = usePlatform();

  describe('subscribe', () => {
    it('finds a tender by URL, key or id, and names the invitation as the last message', async () => {
      const tender = await platform.tender();
      const anna = tender.bidder();
      const first = await anna.client.subscribe({ plattformSpecificTenderID: (await tender.get()).url });
      const expected = {
        tenderID: tender.id,
        title: 'Stühle',
        lastMessageID: await anna.latestId('invitationToTender'),
      };
      expect([outcome(first), first.tenderInformation]).to.deep.equal(['OK', expected]);
      for (const request of [{ plattformSpecificTenderID: tender.key }, { tenderID: tender.id.toUpperCase() }]) {
        expect(outcome(await anna.client.subscribe(request))).to.equal('ALREADY_SUBSCRIBED');
      }
      expect(await anna.kinds()).to.deep.equal(['tenderMetaInformation', 'invitationToTender']);
      expect((await anna.client.getTenderIDs({})).tenderInformation).to.deep.include(expected);
      expect(outcome(await anna.client.subscribe({ tenderID: randomUUID() }))).to.equal('error TENDER_NOT_FOUND');
    });

    it('waits for approval where bidders are invited', async () => {
      const tender = await platform.tender({ procedureType: 'RESTRICTED_TENDER' }, BERT);
      const anna = tender.bidder();
      const pending = await anna.subscribe();
      expect([outcome(pending), pending.tenderInformation.lastMessageID]).to.deep.equal(['PENDING_OK', NO_MESSAGE]);
      expect(outcome(await anna.getMessages())).to.equal('error NOT_SUBSCRIBED');
      await tender.post(`/bidders/${ANNA}/approve`);
      await tender.post(`/bidders/${BERT}/reject`);
      expect((await anna.getMessages(NO_MESSAGE)).message).to.have.length(2);
      expect(outcome(await tender.bidder(BERT).subscribe())).to.equal('error SUBSCRIPTION_REJECTED');
      expect((await tender.get('/bidders')).map(({ state }) => state)).to.have.members(['rejected', 'active']);
      expect(await tender.refusal(`/bidders/${ANNA}/reject`)).to.match(/^409 .*approved already/);
      expect(await tender.refusal('/bidders/nobody/approve')).to.match(/^404/);
    });
  });

  it('numbers every selection of messages from 1', async () => {
    const tender = await platform.tender({}, ANNA);
    const anna = tender.bidder();
    await tender.post('/messages', { subject: 'Hinweis', text: 'Text' });
    const ids = (await anna.getMessages()).message.map((message) => unwrap(message).messageHeader.messageID);
    const seen = ({ message }) => message.map((one) => `${one.number} ${kindOf(one)}`);
    expect(seen(await anna.getMessages(ids[0]))).to.deep.equal(['1 invitationToTender', '2 serverInquiry']);
    expect(seen(await anna.getMessages(ids[2]))).to.deep.equal([]);
    expect(seen(await anna.client.getMessages({ messageID: ids[2].toUpperCase() }))).to.deep.equal(['1 serverInquiry']);
    const elsewhere = (await platform.tender({}, ANNA)).bidder();
    expect(outcome(await elsewhere.getMessages(ids[0]))).to.equal('error MESSAGE_NOT_FOUND');
  });

  describe('inquiries', () => {
    it('stores a question once, with its attachments', async () => {
      const tender = await platform.tender({}, ANNA);
      const [messageID, files] = [randomUUID(), [attachment('sketch', 'Skizze ä.txt')]];
      for (let time = 0; time < 2; time++)
        expect(outcome(await tender.bidder().ask('Maße', files, messageID))).to.equal('OK');
      const [question, ...more] = await tender.get('/inquiries');
      expect([question.subject, question.files[0].name, more]).to.deep.equal(['Maße', 'Skizze ä.txt', []]);
      expect((await tender.call('GET', `/files/${question.files[0].id}`)).text).to.equal('sketch');
      const elsewhere = (await platform.tender({}, ANNA)).bidder();
      expect(outcome(await elsewhere.ask('Maße', [], messageID))).to.equal('error MESSAGE_ID_ALREADY_USED');
    });

    it('answers all under ids of their own, even a later subscriber, without naming the asker', async () => {
      const tender = await platform.tender({}, ANNA);
      const [anna, bert, messageID] = [tender.bidder(ANNA), tender.bidder(BERT), randomUUID()];
      await anna.ask('Maße', [], messageID);
      const [{ id: inquiry }] = await tender.get('/inquiries');
      const enclosure = { attachments: [base64('plan')], attachmentNames: ['Plan.txt'] };
      await tender.post('/messages', { subject: 'Antwort', text: 'a < b\r\n]]> c\n\n<b>d', inquiry, ...enclosure });
      const { tenderInformation } = await bert.subscribe();
      const [hers, his] = [await anna.latest('serverInquiry'), await bert.latest('serverInquiry')];
      expect(tenderInformation.lastMessageID).to.equal(await bert.latestId('invitationToTender'));
      expect(hers.messageHeader.messageID).not.to.equal(his.messageHeader.messageID);
      expect(hers.document).to.deep.equal({ ...his.document, referencedMessageID: messageID });
      expect(his.document.referencedMessageID).to.equal(undefined);
      expect((await bert.download(his.document.documentReference[0])).text).to.equal('plan');
      const body = his.document.inquiryBody;
      expect(new Schema(xhtml1TransitionalRedefinedBasictypeSchema).check(parseXml(body).root)).to.equal(undefined);
      expect(body).to.include('a &lt; b').and.include('&lt;b&gt;d');
      expect((await tender.get('/inquiries'))[0]).to.have.property('answeredAt');
    });

    it('refuses an unknown question, an unknown recipient and a file without a name', async () => {
      const tender = await platform.tender({}, ANNA);
      const refusal = (fields) => tender.refusal('/messages', { subject: 's', text: 't', ...fields });
      expect(await refusal({ inquiry: randomUUID() })).to.match(/^404 .*no inquiry/);
      expect(await refusal({ to: BERT })).to.match(/^404 .*not an approved subscriber/);
      expect(await refusal({ attachments: ['AA=='] })).to.match(/^400 attachmentNames/);
    });
  });

  describe('versions of documents', () => {
    it('keeps the id of a changed document, and serves the old ones under a warning', async () => {
      const documents = [
        { name: 'a.txt', content: base64('a1') },
        { name: 'b.txt', content: base64('b') },
        { name: 'Referenzen' },
      ];
      const tender = await platform.tender({ documents }, ANNA);
      const anna = tender.bidder();
      const listed = async () => (await anna.latest('invitationToTender')).document.tenderDocument;
      const [a1, b, required] = await listed();
      platform.sandbox.clock.advance(MINUTE);
      await tender.put('a.txt', { content: base64('a2') });
      expect((await listed())[1]).to.deep.equal(b);
      await tender.put('Referenzen', { description: 'Drei Referenzen' });
      await tender.call('DELETE', '/documents/b.txt');
      const [a2, changed, ...rest] = await listed();

      expect(await anna.all('invitationToTender')).to.have.length(4);
      expect([a2.documentID, rest]).to.deep.equal([a1.documentID, []]);
      expect(a2.providedDocument.publicationDate > a1.providedDocument.publicationDate).to.equal(true);
      expect(changed.documentID).not.to.equal(required.documentID);
      const replies = await Promise.all([a1, b, a2].map(({ providedDocument }) => anna.download(providedDocument)));
      expect(replies.map((reply) => `${reply.text} ${outcome(reply)}`)).to.deep.equal([
        'a1 DOCUMENT_OUTDATED',
        'b DOCUMENT_OUTDATED',
        'a2 OK',
      ]);
    });

    it('holds back what is prepared for the next round', async () => {
      const tender = await platform.tender({ procedureType: 'NEGOTIATED_PROCEDURE', approvalRequired: false }, ANNA);
      const anna = tender.bidder();
      const current = async () => (await anna.latest('invitationToTender')).document.tenderDocument[0].providedDocument;
      platform.sandbox.clock.advance(HOUR);
      await tender.put('terms.txt', { content: base64('second') });
      const before = await anna.download(await current());
      expect([before.text, outcome(before)]).to.deep.equal(['first', 'OK']);
      await tender.post('/next-round', { offerDeadline: platform.in(HOUR) });
      expect((await anna.download(await current())).text).to.equal('second');
    });

    it('refuses to remove the last document, or one that is not there', async () => {
      const tender = await platform.tender();
      expect(await tender.refusal('/documents/terms.txt', undefined, 'DELETE')).to.match(/^409 .*at least one/);
      expect(await tender.refusal('/documents/other.txt', undefined, 'DELETE')).to.match(/^404/);
      expect(await tender.refusal('/documents/a', { stage: 'participation' }, 'PUT')).to.match(
        /^409 .*no participation/,
      );
    });
  });
});
