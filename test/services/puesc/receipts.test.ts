import { createHash } from 'node:crypto';
import { expect } from 'chai';
import { CertificateAuthority } from '../../../src/security/pki/authority.js';
import { signXml } from '../../../src/security/signature/sign.js';
import { verifyDocument } from '../../../src/security/xades/document.js';
import { parseXml } from '../../../src/xml/parse.js';
import { DAY } from '../../support/clock.js';
import { base64, DECLARATION, notesOf, type Puesc, startPuesc } from './support.js';

const sha1Hex = (text) => createHash('sha1').update(text).digest('hex');

describe('PUESC receipts', () => {
  let puesc: Puesc;
  const signerOf = async (text) =>
    (await verifyDocument(parseXml(text), { trust: puesc.sandbox.context.trust, level: 'BES' })).signers[0];
  const inbound = async (query) => (await puesc.api('GET', `/inbound?${new URLSearchParams(query)}`)).body;

  before(async () => {
    puesc = await startPuesc();
    await puesc.register('signed', 'urn:signed', { targetSystems: ['AIS'], signatureRequired: true });
  });
  after(() => puesc.sandbox.stop());

  it('confirm a valid document with a signed UPP', async () => {
    const { sysRef, receipt, notes } = await puesc.trader.submit(DECLARATION, { before: '<caseId>A&amp;1</caseId>' });
    expect(notes).to.eql({
      typPowiadomienia: 'Urzędowe Poświadczenie Przedłożenia',
      skrotDokumentu: sha1Hex(DECLARATION),
      idDokumentuSEAP: sysRef,
      idDokumentuSystemZewnetrzny: 'file.xml',
      idSprawySystemZewnetrzny: 'A&1',
      idWplywuDokumentu: String((await puesc.api('GET', `/inbound/${sysRef}`)).body.sequence),
    });
    expect(receipt).to.include({ system: 'PODMIOT', caseId: 'A&1', personSISC: 'PL000000000010001' });
    expect((await signerOf(receipt.content)).raw).to.eql(puesc.sandbox.context.credential().certificate.raw);
  });

  it('confirm signed documents, other encodings, and in the sandbox unknown namespaces', async () => {
    const utf16 = Buffer.from(`\uFEFF${DECLARATION.replace('UTF-8', 'UTF-16')}`, 'utf16le');
    for (const content of [puesc.sign(DECLARATION), utf16, '<Any xmlns="urn:any"/>', '<Any/>'])
      expect((await puesc.trader.submit(content)).receipt.filename).to.equal('UPP.xml');
    const { sysRef } = await puesc.trader.submit(puesc.sign('<Form xmlns="urn:signed"/>'));
    expect((await puesc.api('GET', `/inbound/${sysRef}`)).body.metadata.signers[0].subject).to.contain(
      'Sandbox trader',
    );
  });

  it('refuse an invalid, unsigned, changed or untrusted document with a signed NPP', async () => {
    const form = '<Form xmlns="urn:signed">1</Form>';
    const credential = puesc.sandbox.credential('puesc-trader');
    const { privateKey } = credential;
    const stranger = await CertificateAuthority.create({ subject: 'CN=Stranger', privateKey });
    for (const [content, cause] of [
      [DECLARATION.replace(/<Reference.*/, ''), /^Line 4: .*Goods/],
      [form, /not signed/],
      [signXml(parseXml(form), { credential }), /XAdES is required/],
      [puesc.sign(DECLARATION).replace('LRN-1', 'LRN-2'), /changed|digest/i],
      [puesc.sign(form, await stranger.issueClient({ subject: 'CN=Eve', privateKey })), /Eve/],
    ]) {
      const { sysRef, receipt, notes } = await puesc.trader.submit(content);
      expect(notes).to.include({
        typPowiadomienia: 'Poświadczenie Nieprzedłożenia Dokumentu',
        idDokumentuSEAP: sysRef,
      });
      expect(notes.PrzyczynaBledu).to.match(cause);
      expect(notes).not.to.have.property('idWplywuDokumentu');
      expect(receipt.content).to.contain('<pos:UPP>');
      await signerOf(receipt.content);
      expect((await puesc.api('GET', `/inbound/${sysRef}`)).body.state).to.equal('rejected');
    }
  });

  describe('of delivery', () => {
    afterEach(() => puesc.sandbox.clock.reset());

    async function deliver() {
      const trader = await puesc.newTrader();
      const letter = await trader.post({ upd: true, caseId: 'C/7', externalId: 'X-9' });
      const collect = async () => (await trader.search({ korelacjaSysref: letter.id })).document;
      const outcomes = async () => (await inbound({ mailbox: trader.name, state: 'pending' })).map(({ type }) => type);
      return { trader, letter, collect, outcomes };
    }

    it('pass a signed UPD to the back office once, and no PND follows', async () => {
      const { trader, letter, collect, outcomes } = await deliver();
      const upd = await collect();
      expect(notesOf(upd)).to.eql({
        typPowiadomienia: 'Urzędowe Poświadczenie Doręczenia',
        skrotDokumentu: sha1Hex('<letter/>'),
        idDokumentuSEAP: letter.id,
        idDokumentuSystemZewnetrzny: 'X-9',
        idSprawySystemZewnetrzny: 'C/7',
        idWysylkiDokumentu: (await trader.next()).document.dispatchId,
      });
      const dated = upd.content.replace('<pos:DataUtw', '<pos:DataOdbioru>2030-01-01T00:00:00Z</pos:DataOdbioru>$&');
      expect((await trader.submit(puesc.sign(dated))).receipt.filename).to.equal('UPP.xml');
      expect((await trader.submit(puesc.sign(upd.content))).notes.PrzyczynaBledu).to.contain('returned already');
      await puesc.sandbox.advance(15 * DAY);
      expect(await outcomes()).to.eql(['UPD']);
    });

    it("refuse a UPD that is unsigned, altered or another's, and end in a PND after 14 days", async () => {
      const { trader, collect, outcomes } = await deliver();
      const upd = await collect();
      for (const [sender, content, cause] of [
        [trader, upd.content, 'not signed'],
        [trader, puesc.sign(upd.content.replace('X-9', 'X-8')), 'differs'],
        [trader, puesc.sign(upd.content.replaceAll('pos:Adresat', 'pos:Other')), 'Other'],
        [puesc.trader, puesc.sign(upd.content), 'not a UPD that was sent to this account'],
      ]) {
        expect((await sender.submit(content)).notes.PrzyczynaBledu).to.contain(cause);
      }
      await puesc.sandbox.advance(13.9 * DAY);
      expect(await outcomes()).to.eql([]);
      await puesc.sandbox.advance(0.2 * DAY);
      const [pnd] = await inbound({ inReplyTo: upd.dispatchId, type: 'PND' });
      const { text: content } = await puesc.api('GET', `/inbound/${pnd.id}/content`);
      expect(notesOf({ content })).to.eql({
        ...notesOf(upd),
        typPowiadomienia: 'Poświadczenie Niedoręczenia Dokumentu',
      });
      await signerOf(content);
      expect((await trader.submit(puesc.sign(upd.content))).notes.PrzyczynaBledu).to.contain('run out');
      expect(await outcomes()).to.eql(['PND']);
    });

    it('count the days from collection, or from dispatch if there is none', async () => {
      const [late, never] = [await deliver(), await deliver()];
      await puesc.sandbox.advance(10 * DAY);
      await late.collect();
      await puesc.sandbox.advance(5 * DAY);
      expect([await late.outcomes(), await never.outcomes()]).to.eql([[], ['PND']]);
      await puesc.sandbox.advance(10 * DAY);
      expect(await late.outcomes()).to.eql(['PND']);
    });

    it('honour a UPD that came in time but was checked late', async () => {
      const { trader, collect, outcomes } = await deliver();
      await trader.accept(puesc.sign((await collect()).content));
      await puesc.sandbox.advance(15 * DAY);
      await puesc.sandbox.advance(DAY);
      expect(await outcomes()).to.eql(['UPD']);
    });
  });

  describe('in a simulated conversation', () => {
    before(() => puesc.sandbox.restart({ puesc: {} }));

    it('come with an answer, as usual or as scripted', async () => {
      const trader = await puesc.newTrader();
      const conversation = async (content) => {
        await trader.accept(content);
        await puesc.sandbox.drainJobs();
        return (await trader.search({ pobrany: 0 })).documents;
      };
      const names = (documents) => documents.map(({ filename }) => filename);
      const usual = await conversation(DECLARATION);
      expect(names(usual)).to.eql(['UPP.xml', 'answer.xml', 'UPD.xml']);
      expect(names(await conversation(puesc.sign(usual[2].content)))).to.eql(['UPP.xml']);

      const script = {
        mailbox: trader.name,
        content: base64('<No/>'),
        filename: 'no.xml',
        caseId: 'S',
        delaySeconds: 3600,
      };
      await puesc.api('POST', '/scripts/replies', script);
      expect(names(await conversation(DECLARATION))).to.eql(['UPP.xml']);
      await puesc.sandbox.advance(DAY);
      expect((await trader.next()).document).to.include({ content: '<No/>', caseId: 'S' });
    });
  });
});
