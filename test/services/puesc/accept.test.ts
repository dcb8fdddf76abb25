import { expect } from 'chai';
import { MINUTE } from '../../support/clock.js';
import {
  addressingHeaders,
  DECLARATION,
  documentXml,
  envelope,
  file,
  named,
  PATH,
  type Puesc,
  readReply,
  securityHeader,
  startPuesc,
  TRADER,
  valueOf,
} from './support.js';

describe('PUESC AcceptDocument', () => {
  let puesc: Puesc;
  const send = (content, options?) => puesc.trader.call('AcceptDocument', documentXml(content, options));
  const stored = async () => (await puesc.api('GET', '/inbound')).body.length;

  before(async () => (puesc = await startPuesc({ strict: true, maxDocumentBytes: 5000, maxAttachments: 2 })));
  afterEach(() => puesc.sandbox.clock.reset());
  after(() => puesc.sandbox.stop());

  it('stores a document with its attachments and later fields for the back office', async () => {
    const before = `<caseId>A/1</caseId><attachments>${file('%PDF-1.7', 'application/pdf', 'ż.pdf')}${file('x', 'other')}</attachments>`;
    const after = '<emailReplyList><email>a@example.com</email></emailReplyList>';
    const { sysRef } = await send(file(DECLARATION), { before, after });
    expect(sysRef).to.match(/^[\da-f]{8}(-[\da-f]{4}){3}-[\da-f]{12}$/);
    await puesc.sandbox.drainJobs();
    const { body } = await puesc.api('GET', `/inbound/${sysRef}`);
    expect(body).to.include({ mailbox: TRADER, type: 'Declaration', topic: 'AES', state: 'pending' });
    expect(body.metadata).to.deep.include({ caseId: 'A/1', schema: 'example', emailReplyList: ['a@example.com'] });
    expect(body.attachments[0]).to.include({ filename: 'ż.pdf', contentType: 'application/pdf' });
    expect((await puesc.api('GET', `/inbound/${sysRef}/content`)).text).to.equal(DECLARATION);
    expect((await puesc.api('GET', `/inbound/${sysRef}/content?attachment=2`)).text).to.equal('x');
  });

  const AIS = { targetSystems: ['AIS'] };
  for (const [index, [code, description, rules]] of [
    ['B001', 'xml namespace not recognized'],
    ['B002', 'xml namespace not configured', {}],
    ['B003', 'xml namespace not in date range', { ...AIS, validTo: '2020-01-01' }],
    ['B003', 'xml namespace not in date range', { ...AIS, validFrom: '2999-01-01' }],
    ['B004', 'namespace not in match with Customs System selection', { targetSystems: ['AES'] }],
    ['B005', 'namespace not allowed in webservice', { ...AIS, channels: ['portal'] }],
    ['E003', 'Dopasowany schemat nie jest schematem wysyłki', { ...AIS, sendable: false }],
  ].entries()) {
    it(`answers ${code} when the registry has ${JSON.stringify(rules) ?? 'nothing'}`, async () => {
      if (rules) await puesc.register(`s${index}`, `urn:s${index}`, rules);
      const count = await stored();
      const reply = await puesc.trader.accept(`<Form xmlns="urn:s${index}"/>`, { systems: ['AIS'] });
      expect(reply).to.include({ status: 500, code });
      expect(valueOf(reply.root, 'errorDesc')).to.equal(description);
      expect(valueOf(reply.root, 'faultcode')).to.equal('soap:Server');
      expect(named(reply.root, code[0] === 'B' ? 'businessErrorFault' : 'techErrorFault')).to.have.length(1);
      expect(await stored()).to.equal(count);
    });
  }

  it("changes a schema's version at midnight in Warsaw", async () => {
    await puesc.register('old', 'urn:v', { ...AIS, validTo: '2040-06-30' });
    await puesc.register('new', 'urn:v', { targetSystems: ['SENT', 'AES'], validFrom: '2040-07-01' });
    const toSent = () => puesc.trader.accept('<Form xmlns="urn:v"/>', { systems: ['SENT', 'AES'] });
    puesc.sandbox.clock.set('2040-06-30T21:50:00Z');
    expect((await toSent()).code).to.equal('B004');
    puesc.sandbox.clock.set('2040-06-30T22:00:00Z');
    expect((await toSent()).status).to.equal(200);
    const backwards = await puesc.register('x', 'urn:v', { validFrom: '2040-07-01', validTo: '2040-06-30' });
    expect(backwards.status).to.equal(400);
  });

  const raw = (text) => `<content mime="application/xml">${text}</content>`;
  const attached = (...files) => ({ before: `<attachments>${files.join('')}</attachments>` });
  for (const [code, what, content, options, cause] of [
    ['E001', 'cut base64', raw('PGEvP')],
    ['E001', 'characters outside base64', raw('PGEv!!!!Pg==')],
    ['E001', 'unencoded text', raw('&lt;ab&gt;&lt;/ab&gt;')],
    ['E001', 'a bad attachment', file(DECLARATION), attached(raw('####'))],
    ['E002', 'text as XML', file('default'), {}, 'the content'],
    ['E002', 'XML as PDF', file(DECLARATION, 'application/pdf')],
    ['E002', 'a DOCTYPE', file('<!DOCTYPE a><a/>'), {}, 'DOCTYPE'],
    ['E002', 'an attachment that is no PDF', file(DECLARATION), attached(file('x', 'application/pdf')), 'attachment 1'],
    ['E003', 'a PDF as the document', file('%PDF-1.7', 'application/pdf'), {}, 'Błąd komunikacji'],
    ['E003', 'an undeclared root', file('<Other xmlns="urn:soapstone:puesc:example"/>'), {}, 'Błąd komunikacji'],
    ['E003', 'an unknown system', file(DECLARATION), { systems: ['NONE'] }, 'NONE'],
    ['E003', 'a long filename', file(DECLARATION, undefined, 'x'.repeat(129)), {}, 'limit of 128'],
    ['E003', 'too many bytes', file(DECLARATION), attached(file('x'.repeat(5000), 'other')), 'limit of 5000'],
    ['E003', 'too many attachments', file(DECLARATION), attached(file('x', 'other').repeat(3)), 'limit of 2'],
  ]) {
    it(`answers ${code} to ${what}`, async () => {
      const reply = await send(content, options);
      expect(reply.code).to.equal(code);
      expect(reply.reason).to.contain(cause ?? '');
    });
  }

  it('gives every documented error when scripted, once and to that account only', async () => {
    const other = await puesc.newTrader();
    const count = await stored();
    for (const code of 'B001 B002 B003 B004 B005 B006 B010 E001 E002 E003 E011'.split(' ')) {
      await puesc.api('POST', '/scripts/errors', { account: TRADER, code });
      expect((await other.next()).status).to.equal(200);
      expect((await puesc.trader.accept(DECLARATION)).code).to.equal(code);
    }
    expect(await stored()).to.equal(count);
    expect((await puesc.trader.accept(DECLARATION)).status).to.equal(200);
  });

  describe('authentication', () => {
    const SECURITY_ERROR = 'A security error was encountered when verifying the message';
    const post = async (headers) => readReply(await puesc.sandbox.post(PATH, envelope('GetNextDocument', '', headers)));
    const token = (change = {}, age = 0) =>
      securityHeader({ ...puesc.sandbox.login('puesc-trader'), ...change }, new Date(Date.now() - age));
    const addressed = (security) => post(addressingHeaders('GetNextDocument') + security);

    it('needs a token, and WS-Addressing', async () => {
      for (const reply of [await post(''), await addressed('')])
        expect(reply.reason).to.match(/^These policy alternatives can not be satisfied/);
      expect(valueOf((await post(token())).root, 'faultcode')).to.equal('wsa:MessageAddressingHeaderRequired');
    });

    it('refuses a wrong, stale, replayed or clear password', async () => {
      const used = token();
      expect((await addressed(used)).status).to.equal(200);
      const clear = token().replace(/Digest">[^<]*/, `Text">${puesc.sandbox.login('puesc-trader').password}`);
      for (const [security, cause] of [
        [token({ password: 'wrong' }), 'name or password is wrong'],
        [token({ username: 'nobody' }), 'name or password is wrong'],
        [token({}, 6 * MINUTE), 'was created'],
        [used, 'Nonce'],
        [clear, 'PasswordDigest'],
      ]) {
        const reply = await addressed(security);
        expect(reply).to.include({ status: 500, reason: SECURITY_ERROR });
        expect(valueOf(reply.root, 'cause')).to.contain(cause);
      }
    });

    it('is stated in the served WSDL', async () => {
      const { text } = await puesc.sandbox.get(`${PATH}?wsdl`);
      for (const part of [
        'URI="#ecipseap_policy"',
        '<sp:HashPassword/>',
        '<wsam:Addressing>',
        puesc.sandbox.url + PATH,
      ])
        expect(text).to.contain(part);
    });
  });
});
