import { expect } from 'chai';
import { MINUTE } from '../../support/clock.js';
import { startSandbox } from '../../support/sandbox.js';
import { call, EORI, tokenFields } from './support.js';

describe('SDSCAU PostalTraders', () => {
  let sandbox;
  const other = { username: '600600600', password: 'other' };
  before(async () => {
    sandbox = await startSandbox({ services: ['sdscau'], settings: { jobs: { enabled: false } } });
    await sandbox.context.accounts.create(other.username, { password: other.password, attributes: { eori: 'PT2' } });
  });
  after(() => sandbox.stop());
  const submit = (sender, texts) => call(sandbox, 'submitMessages', { sender, messages: texts.map(btoa) });
  const poll = (receiver) => call(sandbox, 'retrieveNewOutputMessagesIds', { receiver });
  const news = async (receiver) => (await poll(receiver)).returned;
  const retrieve = async (receiver, outputMessagesIds, token?) =>
    (await call(sandbox, 'retrieveOutputMessagesByIds', { receiver, outputMessagesIds }, token)).returned.map(atob);
  const post = (json) =>
    sandbox.admin('POST', '/api/sdscau/outbound', { mailbox: EORI, content: btoa('<n/>'), ...json });
  const stored = (type) => sandbox.context.database.sql('exchange_documents').where({ type });

  it('answers OK or NOK for each message, and stores only the good ones', async () => {
    const { returned } = await submit(`${EORI}/7`, ['<Good/>', '<Bad>', '', '<Good n="2"/>']);
    expect(returned.join('|')).to.match(/^OK\|NOK The XML is not well-formed.*\|NOK Messages are undefined\|OK$/);
    expect([(await stored('Good')).length, (await stored('Bad')).length]).to.eql([2, 0]);
    expect((await submit(EORI, [])).returned).to.eql(['NOK Messages are undefined']);
  });

  it('lists without change, and hands out again what it has marked as sent', async () => {
    await submit(`${EORI}/1`, ['<First/>', '<Second/>']);
    await sandbox.drainJobs();
    const ids = await news(`${EORI}/1`);
    expect(await news(`${EORI}/1`))
      .to.eql(ids)
      .and.have.length(2);
    expect(await news(EORI)).to.include.members(ids);
    const messages = await retrieve(`${EORI}/1`, ids.toReversed());
    expect(messages.join()).to.match(/<receiver>PT123456789\/1<.*"Second".*"First"/);
    expect(await news(`${EORI}/1`)).to.eql([]);
    expect(await retrieve(EORI, ids.toReversed())).to.eql(messages);
  });

  it('keeps EORIs and organic users apart', async () => {
    const { id } = (await post({ topic: '3' })).body;
    expect(await retrieve(`${EORI}/4`, [id, 'unknown'])).to.eql([]);
    expect(await retrieve('PT2', [id], tokenFields(sandbox, other))).to.eql([]);
    expect([await news(`${EORI}/3`), await news(`${EORI}/4`)]).to.eql([[id], []]);
    for (const { status, text } of [
      await submit('PT2', ['<Foreign/>']),
      await poll('PT2/1'),
      await call(sandbox, 'retrieveOutputMessagesByIds', { receiver: 'PT2', outputMessagesIds: id }),
    ]) {
      expect(status).to.equal(400);
      expect(text).to.include('acts only for PT123456789');
    }
  });

  it('refuses a bad EORI, too many messages and SOAP 1.1', async () => {
    expect((await poll('123')).text).to.match(/soap:Sender.*receiver/);
    expect((await submit(EORI, Array(1001).fill('<a/>'))).text).to.include('at most 1000 messages');
    const old = await call(sandbox, 'submitMessages', {}, undefined, 'http://schemas.xmlsoap.org/soap/envelope/');
    expect(old.text).to.include('<faultcode>soap:VersionMismatch');
  });

  it('checks what the back office posts', async () => {
    expect((await post({ mailbox: 'PT404' })).status).to.equal(404);
    for (const json of [{ topic: 'x' }, { content: btoa('<n>') }, { attachments: [{ content: 'AA==' }] }]) {
      expect((await post(json)).status).to.equal(400);
    }
  });

  it('fails as scripted, and stores nothing then', async () => {
    const script = (code) => sandbox.admin('POST', '/api/sdscau/scripts/errors', { account: '500500500', code });
    for (const code of ['NOK', '10', 'rate-limit', 'internal']) await script(code);
    const attempt = () => submit(EORI, ['<Scripted/>', '<Scripted/>']);
    expect((await attempt()).returned.map((one) => one.slice(0, 4))).to.eql(['NOK ', 'NOK ']);
    expect([(await attempt()).code, (await attempt()).status, (await attempt()).status]).to.eql(['10', 429, 500]);
    expect(await stored('Scripted')).to.eql([]);
  });

  it('tells an account that calls too often to retry', async () => {
    await sandbox.restart({ sdscau: { rateLimit: { perMinute: 0.1, burst: 1 } } });
    expect((await poll(EORI)).status).to.equal(200);
    const { status, headers, text } = await poll(EORI);
    expect([status, Number(headers['retry-after']) > 0]).to.eql([429, true]);
    expect(text).to.match(/soap:Receiver.*Try again in/);
    sandbox.clock.advance(10 * MINUTE);
    expect((await poll(EORI)).status).to.equal(200);
  });
});
