import { createHash, randomBytes, randomUUID } from 'node:crypto';
import { once } from 'node:events';
import { readdirSync, readFileSync } from 'node:fs';
import https from 'node:https';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { setTimeout } from 'node:timers/promises';
import { expect } from 'chai';
import { msgSendSynchronousMessageRequestElement } from '../../../src/generated/xvergabe/index.js';
import { HOUR } from '../../support/clock.js';
import { projectRoot } from '../../support/reference.js';
import { encrypt, sign } from './containers.js';
import { ANNA, attachment, base64, outcome, usePlatform } from './support.js';

describe('XVergabe submissions', () => {
  const platform = usePlatform({ xvergabe: { maxAttachmentBytes: 400_000, maxMessageBytes: 600_000 } });
  const sample = (name) => readFileSync(join(projectRoot, 'fixtures/xvergabe', name), 'utf8');
  const storedFiles = () =>
    readdirSync(platform.sandbox.data, { recursive: true, encoding: 'utf8' })
      .filter((name) => /^blobs.*[\da-f-]{36}$/.test(name))
      .map((name) => name.slice('blobs/'.length));

  it('issues one receipt, alike in the reply and the mailbox, with a readable copy', async () => {
    const anna = (await platform.tender({ title: '<b>Stühle</b>' }, ANNA)).bidder();
    const [messageID, container] = [randomUUID(), randomBytes(200_000)];
    const { response, receipt, id } = await anna.offer({ messageID, containers: [container] });
    expect(receipt.document).to.deep.include({ response, referencedMessageID: messageID, inTime: true });
    expect(await anna.all('offerDeliveryReceipt')).to.deep.equal([receipt]);
    const copy = (await anna.download(receipt.document.readableReceipt)).text;
    const hash = createHash('sha256').update(container).digest('hex');
    for (const part of [id, receipt.document.receivedAt, hash, '&lt;b&gt;Stühle']) expect(copy).to.include(part);
  });

  it('returns the first receipt for a repeated message id, even at once or after the deadline', async () => {
    const tender = await platform.tender({ lateSubmissions: 'reject' }, ANNA);
    const [anna, messageID] = [tender.bidder(), randomUUID()];
    const [first, ...others] = await Promise.all([1, 2, 3].map(() => anna.offer({ messageID })));
    platform.sandbox.clock.advance(HOUR);
    others.push(await anna.offer({ messageID: messageID.toUpperCase() }));
    expect(others).to.deep.equal([first, first, first]);
    expect(await tender.get('/submissions')).to.have.length(1);
    const withdrawal = await anna.send('offerWithdrawal', { offerID: first.id, attachmentID: [] }, [], messageID);
    expect(outcome(withdrawal)).to.equal('error MESSAGE_ID_ALREADY_USED');
  });

  it('takes the time of receipt from the last byte', async () => {
    const { sandbox } = platform;
    const anna = (await platform.tender({}, ANNA)).bidder();
    const file = attachment('offer');
    const document = { ittMessageID: await anna.latestId('invitationToTender'), primaryContainer: file.attachmentID };
    const body = msgSendSynchronousMessageRequestElement
      .write({ offerMessage: { messageHeader: anna.header(), document, attachment: [file] } })
      .replace(base64('offer'), '<Include xmlns="http://www.w3.org/2004/08/xop/include" href="cid:offer"/>');
    const envelope = sample('subscribe.xml')
      .replace('PASSWORD', sandbox.login(ANNA).password)
      .replace(/(?<=<s:Body>)[^]*(?=<\/s:Body>)/, body);
    const headers = { 'content-type': 'multipart/related; boundary=b; type="application/xop+xml"' };
    const request = https.request(`${sandbox.url}/xvergabe`, {
      method: 'POST',
      headers,
      agent: false,
      ...sandbox.tls(ANNA),
    });
    const before = storedFiles();
    request.write(`--b\r\nContent-Type: application/xop+xml; type="application/soap+xml"\r\n\r\n${envelope}`);
    request.write(`\r\n--b\r\nContent-ID: <offer>\r\n\r\n${'x'.repeat(1000)}`);
    while (storedFiles().every((name) => before.includes(name))) await setTimeout(5);
    sandbox.clock.advance(HOUR);
    const [reply] = await once(request.end('\r\n--b--\r\n'), 'response');
    expect(await text(reply))
      .to.include('DEADLINE_EXPIRED')
      .and.match(/inTime>false</);
  });

  it('warns of an outdated ITT, an unencrypted container and a missing second one, all at once', async () => {
    const terms = { encryptionCertificates: [platform.certificate()], secondaryContainer: true };
    const tender = await platform.tender(terms, ANNA);
    const anna = tender.bidder();
    const invitation = await anna.latestId('invitationToTender');
    await tender.put('Katalog', { primaryContainer: false });
    const careless = await anna.offer({ invitation });
    expect(outcome(careless)).to.equal('INVITATION_OUTDATED CONTAINER_NOT_ENCRYPTED SECONDARY_CONTAINER_MISSING');
    expect(careless.receipt.document.response).to.deep.equal(careless.response);
    const sealed = encrypt('offer', platform.certificate());
    expect(outcome(await anna.offer({ containers: [sealed, sealed] }))).to.equal('OK');
    expect(await tender.get('/submissions')).to.have.length(2);
  });

  it('refuses a secondary container where there is none, and keeps nothing', async () => {
    const tender = await platform.tender({}, ANNA);
    const before = storedFiles();
    const reply = await tender.bidder().offer({ containers: [randomBytes(100_000), 'b'] });
    expect([outcome(reply), reply.receipt]).to.deep.equal(['error SECONDARY_CONTAINER_NOT_SUPPORTED', undefined]);
    expect(await tender.get('/submissions')).to.deep.equal([]);
    expect(storedFiles().filter((name) => !name.startsWith('staging') && !before.includes(name))).to.deep.equal([]);
  });

  it('counts the upload limits of the TMI in base64', async () => {
    const anna = (await platform.tender({ secondaryContainer: true }, ANNA)).bidder();
    const { uploadLimits } = (await anna.latest('tenderMetaInformation')).document;
    expect(uploadLimits).to.deep.equal({ perAttachment: 400_000n, perMessage: 600_000n });
    const offer = async (...sizes) =>
      outcome(await anna.offer({ containers: sizes.map((size) => Buffer.alloc(size)) }));
    expect(await offer(300_000, 150_000)).to.equal('OK');
    expect(await offer(300_001)).to.equal('error UPLOAD_LIMIT_EXCEEDED');
    expect(await offer(300_000, 150_001)).to.equal('error UPLOAD_LIMIT_EXCEEDED');
    expect(outcome(await anna.ask('Frage', [attachment(Buffer.alloc(300_001))]))).to.equal(
      'error UPLOAD_LIMIT_EXCEEDED',
    );
  });

  it('demands the attachments that the document refers to, and no others', async () => {
    const anna = (await platform.tender({}, ANNA)).bidder();
    const [one, other] = [attachment('a'), attachment('b')];
    const document = { ittMessageID: await anna.latestId('invitationToTender'), primaryContainer: one.attachmentID };
    expect(outcome(await anna.send('offer', document, [other]))).to.equal('error ATTACHMENT_MISSING');
    expect(outcome(await anna.send('offer', document, [one, other]))).to.equal('error ATTACHMENT_NOT_REFERENCED');
    expect(outcome(await anna.send('offer', document, [one, one]))).to.equal('error INVALID_MESSAGE');
    const invitation = await anna.latestId('tenderMetaInformation');
    expect(outcome(await anna.offer({ invitation }))).to.equal('error INVITATION_NOT_FOUND');
  });

  it('withdraws an offer, and warns of a missing signature and of a repetition', async () => {
    const tender = await platform.tender({ withdrawalSignature: 'ADVANCED' }, ANNA);
    const anna = tender.bidder();
    const [early, late] = [await anna.offer(), await anna.offer()];
    const signed = attachment(sign('Rückzug', platform.sandbox.credential(ANNA)), 'Rückzug.txt.p7s');
    expect(outcome(await anna.withdraw('offer', early.id, [signed]))).to.equal('OK');
    expect(outcome(await anna.withdraw('offer', early.id))).to.equal('ALREADY_WITHDRAWN SIGNATURE_MISSING');
    platform.sandbox.clock.advance(HOUR);
    expect(outcome(await anna.withdraw('offer', late.id, [signed]))).to.equal('DEADLINE_EXPIRED');
    const submissions = await tender.post('/open');
    const offers = (await tender.get('/submissions')).filter(({ kind }) => kind === 'offer');
    expect(offers.map(({ state, sealed }) => `${state} ${sealed}`)).to.deep.equal([
      'withdrawn true',
      'withdrawn-late false',
    ]);
    const withdrawals = submissions.filter(({ kind }) => kind === 'offerWithdrawal');
    expect(withdrawals.map(({ reason, report }) => `${reason} ${report.intact}`)).to.deep.equal([
      'Irrtum true',
      'Irrtum false',
      'Irrtum true',
    ]);
  });

  it('treats lateness by the setting, unless the tender says otherwise', async () => {
    const tenders = [await platform.tender({}, ANNA), await platform.tender({ lateSubmissions: 'warn' }, ANNA)];
    const outcomes = () => Promise.all(tenders.map(async (tender) => outcome(await tender.bidder().offer())));
    platform.sandbox.clock.advance(HOUR);
    expect(await outcomes()).to.deep.equal(['DEADLINE_EXPIRED', 'DEADLINE_EXPIRED']);
    await platform.sandbox.restart({ xvergabe: { lateSubmissions: 'reject' } });
    expect(await outcomes()).to.deep.equal(['error DEADLINE_EXPIRED', 'DEADLINE_EXPIRED']);
  });
});
