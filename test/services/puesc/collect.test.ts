import { expect } from 'chai';
import { DAY } from '../../support/clock.js';
import { base64, DECLARATION, type Puesc, startPuesc, valueOf } from './support.js';

const [PERSON, AGENCY, ACME, OTHER] = ['PL-PERSON-1', 'PL-AGENCY-1', 'PL-COMPANY-1', 'PL-COMPANY-2'];
const ids = ({ documents }) => documents.map(({ dispatchId }) => dispatchId);

describe('collecting from PUESC', () => {
  let puesc: Puesc;
  before(async () => (puesc = await startPuesc({ maxDocumentBytes: 200_000 })));
  afterEach(() => puesc.sandbox.clock.reset());
  after(() => puesc.sandbox.stop());

  it('goes oldest first, says whether there is more, and survives a restart', async () => {
    const trader = await puesc.newTrader();
    const pdf = `%PDF-${'x'.repeat(100_000)}`;
    const first = await trader.post({ attachments: [{ content: base64(pdf), contentType: 'application/pdf' }] });
    const second = await trader.post();
    await puesc.sandbox.restart();
    const replies = [await trader.next(), await trader.next(), await trader.next()];
    expect(replies.map((reply) => [...ids(reply), reply.hasNext])).to.eql([
      [first.id, 'true'],
      [second.id, 'false'],
      ['false'],
    ]);
    expect(replies[0].document).to.deep.include({ content: '<letter/>', attachments: [['application/pdf', pdf]] });
  });

  it('never gives two pollers the same document', async () => {
    const trader = await puesc.newTrader();
    const posted = [];
    for (let count = 0; count < 12; count++) posted.push((await trader.post()).id);
    const polls = Array.from({ length: 14 }, (_, index) =>
      index === 7 ? trader.search({ pobrany: 0 }) : index % 2 ? trader.next() : trader.nextSisc(),
    );
    expect((await Promise.all(polls)).flatMap(ids))
      .to.have.members(posted)
      .and.to.have.length(12);
  });

  it('filters by target system and SISC ids, and refuses the ids of others with B006', async () => {
    const trader = await puesc.newTrader({ idSiscROF: PERSON, idSiscROP: [AGENCY], idSiscP: [ACME, OTHER] });
    const [usual, sent, other] = [
      await trader.post(),
      await trader.post({ topic: 'TAX FREE' }),
      await trader.post({ endSISC: OTHER }),
    ];
    expect(ids(await trader.nextSisc({ idSiscROF: PERSON, idSiscROP: AGENCY, idSiscP: OTHER }))).to.eql([other.id]);
    expect(ids(await trader.next({ targetSystem: 'TAX FREE' }))).to.eql([sent.id]);
    for (const key of ['idSiscROF', 'idSiscROP', 'idSiscP']) {
      expect(await trader.nextSisc({ [key]: 'PL-STRANGER' })).to.include({
        code: 'B006',
        reason: `No permission to ${key}`,
      });
    }
    expect((await trader.next()).document).to.include({
      dispatchId: usual.id,
      personSISC: PERSON,
      middleSISC: AGENCY,
      endSISC: ACME,
    });
  });

  it("reaches no other account's documents, unless the operator allows allEmployees", async () => {
    const [owner, colleague] = [await puesc.newTrader({ idSiscP: [ACME] }), await puesc.newTrader({ idSiscP: [ACME] })];
    const { sysRef } = await owner.accept(DECLARATION);
    const { id } = await owner.post({ inReplyTo: sysRef, caseId: 'C', externalId: 'E' });
    const company = { idSiscP: ACME, allEmployees: true };
    const filters = [
      { sysRef },
      { sysRef: id },
      { idWysylki: id },
      { korelacjaSysref: sysRef },
      { idSprawy: 'C' },
      { idDocSysZew: 'E' },
    ];
    for (const filter of [...filters, company, {}])
      expect(await colleague.search(filter)).to.deep.include({ status: 200, documents: [] });
    expect([...ids(await colleague.next()), ...ids(await colleague.nextSisc(company))]).to.eql([]);

    const boss = await puesc.newTrader({ idSiscP: [ACME], allEmployees: true });
    expect(ids(await boss.nextSisc({ allEmployees: true }))).to.eql([]);
    expect(ids(await boss.nextSisc({ idSiscP: ACME }))).to.eql([]);
    expect(ids(await boss.nextSisc(company))).to.eql([id]);
    await owner.post();
    for (const filter of filters)
      expect((await owner.search(filter)).documents, JSON.stringify(filter)).to.have.length(1);
  });

  it('searches by state and by days in Warsaw', async () => {
    const trader = await puesc.newTrader();
    puesc.sandbox.clock.set('2040-06-30T22:30:00Z');
    const { id } = await trader.post();
    expect(ids(await trader.search({ pobrany: 1 }))).to.eql([]);
    expect(ids(await trader.search({ dataOd: '2040-06-20', dataDo: '2040-06-30' }))).to.eql([]);
    expect(ids(await trader.search({ sysRef: '', dataOd: '2040-07-01+02:00', dataDo: '2040-07-01' }))).to.eql([id]);
    expect([ids(await trader.search({ pobrany: 0 })), ids(await trader.search({ pobrany: 1 }))]).to.eql([[], [id]]);
    puesc.sandbox.clock.advance(11 * DAY);
    expect([ids(await trader.search()), ids(await trader.search({ idWysylki: id }))]).to.eql([[], [id]]);
    for (const filter of [
      { dataOd: '2040-06-20', dataDo: '2040-07-01' },
      { dataOd: '2040-07-02', dataDo: '2040-07-01' },
      { dataOd: '9999-12-31', dataDo: '9999-12-31' },
      { dataOd: '2040-07-01' },
      { pobrany: 'maybe' },
      { sysRef: 'a', idWysylki: 'b' },
    ]) {
      expect((await trader.search(filter)).code, JSON.stringify(filter)).to.equal('B006');
    }
  });

  it('returns at most 100 documents, or what fits, and leaves the rest uncollected', async () => {
    const trader = await puesc.newTrader();
    await Promise.all(Array.from({ length: 100 }, () => trader.post()));
    for (let count = 0; count < 2; count++) await trader.post({ content: base64(`<a>${'x'.repeat(150_000)}</a>`) });
    const pages = [];
    for (let count = 0; count < 3; count++) {
      const { root } = await trader.search({ pobrany: 0 });
      pages.push([valueOf(root, 'documentsCount'), valueOf(root, 'documentsInfo') !== undefined]);
    }
    expect(pages).to.eql([
      ['100', true],
      ['1', true],
      ['1', false],
    ]);
  });

  it('gets nothing from the back office that breaks a schema or a limit', async () => {
    for (const [posting, cause] of [
      [{ content: base64('<Answer xmlns="urn:soapstone:puesc:example"/>') }, /^content: Line 1/],
      [{ content: base64('text') }, /^content: /],
      [{ contentType: 'application/pdf' }, /not a PDF/],
      [{ topic: 'NONE' }, /^topic: /],
      [{ filename: 'x'.repeat(129) }, /^filename: /],
      [{ endSISC: 'short' }, /endSISC/],
    ]) {
      expect((await puesc.trader.post(posting)).message).to.match(cause);
    }
  });
});
