import { randomUUID } from 'node:crypto';
import { expect } from 'chai';
import { embeddedXml } from '../../../src/security/signature/embedded.js';
import { DAY } from '../../support/clock.js';
import { notification, startOro } from './support.js';

function expectChyba(reply, kind, text = /./) {
  expect([reply.one('faultcode')?.split(':')[1], reply.one('TypChyby')], reply.text).to.eql([kind, kind]);
  expect(reply.one('faultstring')).to.equal(reply.one('Popis')).and.match(text);
}

describe("ORO's operations", () => {
  let oro, sandbox, rival;
  before(async () => {
    ({ sandbox } = oro = await startOro({ pageSize: 2 }));
    rival = await oro.account('rival', { company: 'CZ11111111' });
  });
  after(() => sandbox.stop());
  const api = (method, path, json?) => sandbox.admin(method, `/api/oro${path}`, json);
  const search = (filters = {}, as?) => {
    const elements = Object.entries(filters).map(([name, value]) => `<${name}>${value}</${name}>`);
    return oro.call('NajdiZpravy', elements.join(''), as);
  };

  it('takes a notification through its states, to the reply that the back office posts', async () => {
    await api('POST', '/scripts/replies', { silent: true });
    const id = randomUUID();
    const signed = oro.sign(notification(id.toUpperCase()));
    expect((await oro.submit(signed)).one('ImportujZpravuResult')).to.equal(id);
    const data = () => oro.byId('VratUdajeZpravy', id.toUpperCase());
    const first = await data();
    expect(['StavZpravy', 'TypOznameni', 'DatumZpracovani'].map(first.one)).to.eql(['Neodeslano', 'CZL001', '']);
    expect([first.one('LRN').length, first.one('ORN').length]).to.eql([7, 20]);
    await sandbox.drainJobs();
    expect((await data()).one('StavZpravy')).to.equal('Zasilano');
    expect((await oro.byId('VratZpravuOdpovedi', id)).text).to.match(/VratZpravuOdpovediResult xsi:nil="true"/);

    const [{ id: inReplyTo }] = await sandbox.context.database.sql('exchange_documents').where({ reference: id });
    const post = (text, more = { inReplyTo }) => api('POST', '/outbound', { content: btoa(text), ...more });
    expect([(await post('<Other/>')).status, (await post('<CZLOK/>', { mailbox: 'CZ61459640' })).status]).to.eql([
      400, 400,
    ]);
    const { id: replyId } = (await post('<CZLERR xmlns="urn:official"/>')).body;
    await api('POST', `/inbound/${inReplyTo}/acknowledge`);
    expect((await data()).one('StavZpravy')).to.equal('Odeslano');
    expect((await data()).one('DatumZpracovani')).to.match(/^20/);
    const reply = await oro.byId('VratZpravuOdpovedi', id);
    expect(['IdZpravy', 'StavZpravy', 'TypOznameni', 'ORN'].map(reply.one)).to.eql([
      replyId,
      'Prijato',
      'CZLERR',
      first.one('ORN'),
    ]);
    expect((await api('GET', `/outbound/${replyId}`)).body.state).to.equal('delivered');
    expect((await oro.byId('VratZpravu', replyId)).elements('CZLERR')[0].namespace).to.equal('urn:official');
    expectChyba(await oro.byId('VratZpravuOdpovedi', replyId), 'Aplikace', /itself a reply/);
    expectChyba(await oro.submit(oro.sign(notification(replyId))), 'Aplikace', /already/);
    expect(embeddedXml((await oro.byId('VratZpravu', id)).elements('CZL001')[0])).to.equal(signed);
  });

  it('takes the same notification twice as one, and refuses another under its id', async () => {
    const text = notification();
    const signed = oro.sign(text);
    const [first, again] = [await oro.file(signed), await oro.file(signed)];
    expect(again.text).to.equal(first.text);
    expectChyba(await oro.submit(oro.sign(text.replace('>24<', '>25<'))), 'Aplikace', /already/);
  });

  it('shows a company only its own messages', async () => {
    const filed = await oro.file(oro.sign());
    for (const operation of ['VratUdajeZpravy', 'VratZpravu', 'VratZpravuOdpovedi']) {
      for (const id of [filed.id, filed.one('IdZpravy')])
        expectChyba(await oro.byId(operation, id, rival), 'Zabezpeceni');
      expectChyba(await oro.byId(operation, randomUUID(), rival), 'Aplikace', /no message/);
    }
    expect((await search({}, rival)).one('CelkemZaznamu')).to.equal('0');
  });

  it('gives an account without a company only the version, and a wrong password nothing', async () => {
    const login = await oro.account('unassigned', {});
    expect((await oro.call('VerzeSluzby', '', login)).one('VerzeSluzbyResult')).to.equal('1.2.2');
    expectChyba(await search({}, login), 'Zabezpeceni', /not assigned/);
    const refused = await oro.call('VerzeSluzby', '', { ...login, password: 'wrong' });
    expectChyba(refused, 'Zabezpeceni');
    expect(refused.status).to.equal(401);
  });

  it('names the parameter and the rule that is broken', async () => {
    for (const [reply, reference, rule] of [
      [await oro.call('ImportujZpravu', '<Oznameni i:nil="true"/>'), 'Oznameni', 'Required'],
      [await oro.submit(notification()), 'Oznameni', 'Signature'],
      [await oro.submit(oro.sign().replace('</CZL001>', '<After/>$&')), 'Oznameni', 'Signature'],
      [await oro.call('VratZpravu'), 'IdZpravy', 'Required'],
      [await oro.byId('VratZpravu', '17'), 'IdZpravy', 'Format'],
      [await search({ Strana: 0 }), 'Strana', 'Range'],
      [await search({ DatumVytvoreniDo: '12345-01-01T00:00:00Z' }), 'DatumVytvoreniDo', 'Range'],
      [
        await search({ DatumVytvoreniOd: '2031-01-01T00:00:00', DatumVytvoreniDo: '2030-01-01T00:00:00' }),
        'DatumVytvoreniOd',
        'Range',
      ],
    ]) {
      expectChyba(reply, 'Validace');
      expect([reply.one('Reference'), reply.one('Kod')]).to.eql([reference, rule]);
    }
  });

  it('refuses a notification against its schema', async () => {
    for (const [from, to, reason] of [
      ['1.2.0', '9.9.9', /is no notification/],
      ['OdesilatelDIC', 'OdesilateIDIC', /no OdesilatelDIC/],
      ['IDVyrobku', 'IDVyrobu', /Expected is.*IDVyrobku/],
      ['>24<', '>many<', /Line 30.*Pocet/],
    ]) {
      expectChyba(await oro.submit(notification().replaceAll(from, to)), 'Aplikace', reason);
    }
  });

  it('uses a registered schema in place of its own', async () => {
    const xsd = `<schema xmlns="http://www.w3.org/2001/XMLSchema" elementFormDefault="qualified"
      targetNamespace="http://www.celnisprava.cz/XMLSchema/RZL/Oznameni/CZL003/1.2.0"><element name="CZL003"><complexType>
      <sequence><element name="Hlavicka"/><element name="Vyrobky"/></sequence></complexType></element></schema>`;
    expect((await api('PUT', '/schemas/czl003', { xsd: [btoa(xsd)] })).status).to.equal(200);
    const text = notification().replaceAll('CZL001', 'CZL003');
    expectChyba(await oro.submit(oro.sign(text)), 'Aplikace', /Polozky.*not expected/);
    expect((await oro.file(oro.sign(text.replace(/<Polozky>.*<\/Polozky>/s, '')))).verdict).to.equal('CZLOK');
  });

  it('fails as scripted with each kind of Chyba', async () => {
    for (const code of ['Zabezpeceni', 'Validace', 'Aplikace', 'System']) {
      await api('POST', '/scripts/errors', { account: 'oro-company', code });
      expectChyba(await search({}, { ...sandbox.login('oro-company'), username: 'CS\\ORO-Company' }), code);
    }
  });

  it('searches the last 60 days by default, with filters and pages', async () => {
    const total = async (filters) => Number((await search(filters)).one('CelkemZaznamu'));
    sandbox.clock.advance(59 * DAY);
    const earlier = await total({});
    sandbox.clock.advance(2 * DAY);
    const good = await oro.file(oro.sign());
    const bad = await oro.file(oro.sign().replace('>24<', '>2<'));
    const pages = [await search(), await search({ Strana: 2 }), await search({ Strana: 2147483647 })];
    expect(pages.map((page) => page.all('IdZpravy'))).to.eql([
      [good.id, good.one('IdZpravy')],
      [bad.id, bad.one('IdZpravy')],
      [],
    ]);
    expect(['CelkemZaznamu', 'VelikostStrany', 'AktualniStrana'].map(pages[1].one)).to.eql(['4', '2', '2']);
    expect(await total({ TypOznameni: 'ECRERR' })).to.equal(1);
    expect(await total({ TypOznameni: 'CZL001', StavZpravy: 'Prijato' })).to.equal(0);
    expect(await total({ StavZpravy: 'Odeslano' })).to.equal(2);
    const always = { DatumVytvoreniOd: '0001-01-01T00:00:00', DatumVytvoreniDo: '9999-12-31T23:59:59.9999999' };
    expect(await total(always))
      .to.equal(earlier + 4)
      .and.be.above(4);
  });

  it('reads a time without a zone as Czech time', async () => {
    sandbox.clock.set('2040-07-01T10:00:00Z');
    await oro.submit(oro.sign());
    const between = async (DatumVytvoreniOd, DatumVytvoreniDo) =>
      (await search({ DatumVytvoreniOd, DatumVytvoreniDo })).one('CelkemZaznamu');
    expect(await between('2040-07-01T11:59:00', '2040-07-01T12:30:00')).to.equal('1');
    expect(await between('2040-07-01T11:59:00Z', '2040-07-01T12:30:00Z')).to.equal('0');
  });
});
