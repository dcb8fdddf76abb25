import { randomUUID } from 'node:crypto';
import { expect } from 'chai';
import { CertificateAuthority } from '../../../src/security/pki/authority.js';
import { verifyDocument } from '../../../src/security/xades/document.js';
import { textOf } from '../../../src/xml/tree.js';
import { DAY } from '../../support/clock.js';
import { attributesOf, element, type Hub, PAYLOAD, signed, startHub } from './support.js';

describe('a conversation with SEAP Hub', () => {
  let hub: Hub, anna, ben;
  const inbound = async ({ username }, guid = '') =>
    (await hub.api('GET', `/inbound?mailbox=${username}${guid && `&reference=${guid}`}`)).body;
  const listed = async (declarant, domain?) => (await declarant.poll(domain)).messages.map(({ GUID }) => GUID);
  const finish = async (declarant, message) => {
    const reply = await declarant.get(message);
    expect((await declarant.confirm(message, reply.hash)).success).to.equal('1');
    return reply;
  };

  before(async () => {
    hub = await startHub({ maxListed: 3 });
    [anna, ben] = [await hub.newDeclarant(), await hub.newDeclarant()];
  });
  afterEach(() => hub.sandbox.clock.reset());
  after(() => hub.sandbox.stop());

  it('runs Send, Poll, Get and Confirm, and lists a message until it is confirmed', async () => {
    expect(await anna.send()).to.include({ status: 200, success: '1', code: undefined });
    await hub.sandbox.drainJobs();
    const [sent] = await inbound(anna);
    expect((await hub.api('GET', `/inbound/${sent.id}/content`)).text).to.equal(signed(PAYLOAD, anna.credential));
    expect((await hub.api('GET', `/inbound/${sent.id}/content?original=true`)).text)
      .to.contain('EncryptedData')
      .and.not.contain('heslo');

    const [message] = (await anna.poll()).messages;
    expect(message).to.include({ Domain: 'ICS', Type: 'CZ416A', SecondaryID: 'LRN_1', Status: 'ToDownload' });
    const reply = await anna.get(message);
    expect(attributesOf(element(reply.envelope, 'Hlavicka')).GuidObalky).to.equal(message.GUID.toUpperCase());
    expect(attributesOf(element(reply.envelope, 'Ucastnik')).GuidScenare).to.match(/^C2455282/);
    const payload = await anna.decrypt(reply);
    expect(textOf(element(payload.root, 'MRN'))).to.equal(message.MainID);
    const { signers } = await verifyDocument(payload, { trust: hub.sandbox.context.trust });
    expect(signers[0].raw).to.eql(hub.sandbox.context.credential().certificate.raw);

    await hub.sandbox.restart();
    expect((await anna.poll()).messages).to.eql([{ ...message, Status: 'ToConfirm' }]);
    expect((await anna.get({ ...message, GUID: message.GUID.toUpperCase() })).hash).to.equal(reply.hash);
    expect((await anna.confirm(message, reply.hash)).success).to.equal('1');
    expect(await listed(anna)).to.eql([]);
    expect([(await anna.get(message)).code, (await anna.confirm(message, reply.hash)).code]).to.eql([40, 50]);
  });

  it('takes the hash of the envelope in place too, and refuses an early or wrong Confirm', async () => {
    const message = await anna.receive();
    expect((await anna.confirm(message, 'AB')).code).to.equal(50);
    const { hash, hashInPlace } = await anna.get(message);
    expect(hashInPlace).not.to.equal(hash);
    expect(await anna.confirm(message, '0'.repeat(64))).to.include({
      success: '0',
      code: 51,
      description: 'Chybný hash v Confirm',
    });
    expect(await listed(anna)).to.eql([message.GUID]);
    expect((await anna.confirm(message, hashInPlace.toLowerCase())).success).to.equal('1');
  });

  it('lists the oldest messages up to the cap, of one domain if asked', async () => {
    const messages = [];
    for (const topic of ['ICS', 'ICS', 'NCTS', 'NCTS']) messages.push(await anna.receive({ topic }));
    const guids = messages.map(({ GUID }) => GUID);
    expect([await listed(anna), await listed(anna, 'NCTS')]).to.eql([guids.slice(0, 3), guids.slice(2)]);
    await finish(anna, messages[0]);
    expect(await listed(anna)).to.eql(guids.slice(1));
    for (const message of messages.slice(1)) await finish(anna, message);
  });

  it("refuses an ADM that is invalid, not signed by the registered certificate, or for another's message", async () => {
    const message = await anna.receive();
    const { hash } = await anna.get(message);
    const own = (text) => signed(text, anna.credential);
    for (const [sign, cause] of [
      [(text) => text, 'not signed'],
      [(text) => signed(text, ben.credential), 'not registered'],
      [(text) => own(text.replace('ICS', 'ECS')).replace('ECS', 'ICS'), 'changed'],
      [(text) => own(text.replace(/<Domain>.*Domain>/, '')), 'Domain'],
      [(text) => own(text.replace('ICS', 'ECS')), "the Domain 'ICS'"],
      [(text) => own(text.replace(' xmlns=""', '')), 'no namespace'],
    ]) {
      const replies = [await anna.get(message, sign), await anna.confirm(message, hash, sign)];
      expect(replies.map(({ code }) => code)).to.eql([40, 50]);
      for (const { description } of replies) expect(description).to.contain(cause);
    }
    expect([(await ben.get(message)).code, (await ben.confirm(message, hash)).code, await listed(ben)]).to.eql([
      40,
      50,
      [],
    ]);
    await finish(anna, message);
  });

  it('accepts a registered certificate of an unknown authority, until it expires', async () => {
    const { privateKey } = anna.credential;
    const authority = await CertificateAuthority.create({ subject: 'CN=Unknown', privateKey });
    const notAfter = new Date(Date.now() + DAY);
    const eva = await hub.newDeclarant(await authority.issueClient({ subject: 'CN=Eva', privateKey, notAfter }));
    const message = await eva.receive();
    expect((await eva.get(message)).success).to.equal('1');
    hub.sandbox.clock.advance(2 * DAY);
    expect((await eva.get(message)).description).to.contain('expired');
    expect((await eva.receive()).refusal).to.contain('no valid RSA certificate');
  });

  it('stores a repeated Send once, and refuses its GUID for another envelope', async () => {
    const [guid, content] = [randomUUID(), hub.encrypted(signed(PAYLOAD, ben.credential))];
    const replies = [
      await ben.send(content, { guid }),
      await ben.send(content, { guid }),
      await ben.send(undefined, { guid }),
    ];
    expect(replies.map(({ code }) => code)).to.eql([undefined, undefined, 10]);
    await hub.sandbox.drainJobs();
    expect(await inbound(ben)).to.have.length(1);
  });

  it('takes a payload that was encrypted together with its Data', async () => {
    const guid = randomUUID();
    const payload = signed('<CZ415A xmlns=""/>', ben.credential);
    await ben.send(hub.encrypted(`<Data xmlns="http://www.cs.mfcr.cz/schemas/EcrObalka/V_2.0">${payload}</Data>`), {
      guid,
    });
    await hub.sandbox.drainJobs();
    const [{ id }] = await inbound(ben, guid);
    expect((await hub.api('GET', `/inbound/${id}/content`)).text).to.equal(payload);
  });

  it("acknowledges a badly secured Send, and answers it with the gate's error envelope", async () => {
    const own = signed(PAYLOAD, anna.credential);
    for (const [content, cause] of [
      [`<Data>${own}</Data>`, "Incorrect data security found: 'VerifySign' but 'DecryptVerifySign' expected"],
      [`<Data>${PAYLOAD}</Data>`, "found: 'None'"],
      [hub.encrypted(PAYLOAD), "found: 'Decrypt'"],
      [hub.encrypted(own, anna.credential.certificate), 'could not be decrypted'],
      [hub.encrypted(own.replace('kůň', 'osel')), 'changed'],
      [hub.encrypted(signed(PAYLOAD, ben.credential)), 'not registered'],
    ]) {
      const guid = randomUUID();
      expect((await anna.send(content, { guid })).success).to.equal('1');
      await hub.sandbox.drainJobs();
      const { messages } = await anna.poll('ICS');
      expect(messages.map(({ Type, SecondaryID }) => [Type, SecondaryID])).to.eql([['Error', 'LRN_1']]);
      const error = attributesOf(element((await finish(anna, messages[0])).envelope, 'PopisChyby'));
      expect(error).to.include({ Kod: '18', GuidPuvodniObalky: guid, TypChyby: 'ECRDisassembling' });
      expect(error.Popis).to.contain(cause);
      expect((await inbound(anna, guid))[0].state).to.equal('rejected');
    }
  });

  it('carries a scripted error of the gate, and refuses what the back office cannot send', async () => {
    await hub.api('POST', '/scripts/replies', { mailbox: anna.username, errorCode: 7, content: btoa('a < b') });
    await anna.send();
    await hub.sandbox.drainJobs();
    const { envelope } = await finish(anna, (await anna.poll()).messages[0]);
    expect(attributesOf(element(envelope, 'PopisChyby'))).to.include({ Kod: '7', Popis: 'a < b' });
    for (const posting of [{ topic: undefined }, { content: btoa('text') }, { attachments: [{ content: '' }] }])
      expect((await anna.receive(posting)).refusal).to.match(new RegExp(`^${Object.keys(posting)}: `));
  });
});
