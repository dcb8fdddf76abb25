import { expect } from 'chai';
import { Binary } from '../../../src/binding/binary.js';
import { Gate } from '../../../src/services/seap-hub/gate.js';
import { parseXml } from '../../../src/xml/parse.js';
import { HOUR, SECOND } from '../../support/clock.js';
import { attributesOf, element, type Hub, PAYLOAD, startHub } from './support.js';

describe("SEAP Hub's formal checks", () => {
  let hub: Hub, anna;
  const states = async () => (await hub.api('GET', `/inbound?mailbox=${anna.username}`)).body.map(({ state }) => state);

  before(async () => {
    hub = await startHub({ pollSeconds: 180, simulateBackOffice: false });
  });
  beforeEach(async () => (anna = await hub.newDeclarant()));
  after(() => hub.sandbox.stop());

  it('answer 20 to a wrong id or password, ahead of anything else', async () => {
    for (const change of [{ password: 'jiné', version: '9' }, { username: 'nobody' }]) {
      const reply = await anna.as(change).call('Send', '<invalid/>');
      expect(reply).to.include({
        status: 200,
        success: '0',
        code: 20,
        description: 'Chybné komunikační ID nebo heslo',
      });
      expect(element(reply.root, 'ProcessSend_response')).to.exist;
    }
  });

  it('answer 21 to a client version for as long as it is not approved', async () => {
    const next = anna.as({ version: '2.0' });
    expect(await next.send()).to.include({ code: 21, description: 'Neznámý klient nebo jeho verze' });
    await hub.api('PUT', '/clients/SEAPKlient/2.0');
    expect((await hub.api('GET', '/clients')).body.map(({ version }) => version)).to.eql(['1.0.0.0', '2.0']);
    expect((await next.send()).success).to.equal('1');
    await hub.api('DELETE', '/clients/SEAPKlient/2.0');
    expect((await next.poll()).code).to.equal(21);
  });

  it("answer 10 to an invalid request or envelope, or one in another's name", async () => {
    const valid = anna.request('Send', anna.envelope('<Data/>'));
    for (const [from, to, cause] of [
      [/<Authorization[^>]*>/, '', 'Authorization'],
      [/<Version>.*Version>/, '', 'Version'],
      ['VerzeObalky="2.0"', 'VerzeObalky="1.0"', 'VerzeObalky'],
      ['GuidObalky="', 'GuidObalky="x', 'GuidObalky'],
      ['Identifikator="', 'Identifikator="x', 'deklarant'],
      [/<XmlZprava.*XmlZprava>/, '<Chyba><PopisChyby Kod="1"/></Chyba>', 'XmlZprava'],
    ]) {
      const { code, description } = await anna.post(valid.replace(from, to));
      expect([code, description.split(': ')[0]]).to.eql([10, 'Chybný požadavek']);
      expect(description).to.contain(cause);
    }
    expect(await states()).to.eql([]);
  });

  it('answer 30 to all but one of the polls in an interval, which they do not prolong', async () => {
    const replies = await Promise.all([anna.poll(), anna.poll(), anna.poll()]);
    expect(replies.map(({ code }) => code)).to.have.members([undefined, 30, 30]);
    expect(replies.find(({ code }) => !code).nextPollIn).to.equal(180);
    hub.sandbox.clock.advance(100 * SECOND);
    const early = await anna.poll();
    expect(early.code).to.equal(30);
    expect(early.nextPollIn).to.be.within(40, 80);
    hub.sandbox.clock.advance(early.nextPollIn * SECOND);
    expect((await anna.poll()).success).to.equal('1');
  });

  it('give every code when scripted, without using up the interval', async () => {
    for (const code of [1, 10, 20, 21, 30, 40, 50, 51]) {
      await hub.api('POST', '/scripts/errors', { account: anna.username, operation: 'Poll', code: String(code) });
      expect(await anna.poll()).to.include({ success: '0', code });
    }
    expect((await anna.poll()).success).to.equal('1');
  });

  it('answer 1 to a failure of their own, and give nothing away', async () => {
    const rename = (from, to) =>
      hub.sandbox.context.database.transaction(async ({ sql }) => sql.schema.renameTable(from, to));
    await rename('seap_hub_polls', 'gone');
    const { code, description } = await anna.poll();
    await rename('gone', 'seap_hub_polls');
    expect(code).to.equal(1);
    expect(description)
      .to.match(/^Interní chyba: /)
      .and.not.contain('seap_hub_polls');
  });

  describe('during planned unavailability', () => {
    const inHours = (hours) => new Date(hub.sandbox.clock().getTime() + hours * HOUR).toJSON();
    const plan = (type, times) => hub.api('POST', '/unavailability', { type, description: 'Servisní práce', ...times });

    it('announce it in Prague time', async () => {
      const { body } = await plan(0, { from: '2099-10-09T00:00:00Z', until: '2099-10-09T01:00:00Z' });
      expect((await anna.poll()).outages).to.eql([
        { From: '20991009 020000', Until: '20991009 030000', Description: 'Servisní práce', Type: '0' },
      ]);
      expect((await hub.api('DELETE', `/unavailability/${body.id}`)).status).to.equal(204);
      expect((await hub.api('GET', '/unavailability')).body).to.eql([]);
      expect((await plan(0, { until: inHours(-1) })).status).to.equal(400);
    });

    it('of the gate, allow only Send, and hand its messages over at the end', async () => {
      const message = await anna.receive();
      await plan(0, { from: inHours(1), until: inHours(3) });
      await hub.sandbox.advance(2 * HOUR);
      expect((await anna.send()).success).to.equal('1');
      const replies = [await anna.poll(), await anna.get(message), await anna.confirm(message, 'AB')];
      expect(replies.map(({ code }) => code)).to.eql([1, 1, 1]);
      await hub.sandbox.drainJobs();
      expect(await states()).to.eql(['checking']);
      await hub.sandbox.advance(2 * HOUR);
      expect(await states()).to.eql(['pending']);
      expect(await anna.poll()).to.deep.include({ success: '1', outages: [] });
    });

    it('of the hub, answer 503 until it is ended', async () => {
      const { body } = await plan(1, { until: inHours(1) });
      const { status, headers } = await hub.sandbox.post('/seap-hub', anna.request('Send', anna.envelope('<Data/>')));
      expect(status).to.equal(503);
      expect(Number(headers['retry-after'])).to.be.within(3500, 3600);
      await hub.api('DELETE', `/unavailability/${body.id}`);
      expect([(await anna.poll()).success, await states()]).to.eql(['1', []]);
    });
  });

  it('outside the sandbox, do not tell a failed decryption from a missing signature', async () => {
    const gate = new Gate({ ...hub.sandbox.context, sandbox: undefined });
    const verdicts = [];
    for (const content of [hub.encrypted(PAYLOAD), hub.encrypted('<not well-formed')]) {
      const { rejected, replies } = await gate.check(
        { mailbox: anna.username, metadata: {} },
        Binary.from(anna.envelope(content)),
      );
      const { Popis } = attributesOf(element(parseXml(await replies[0].content.bytes()).root, 'PopisChyby'));
      verdicts.push({ rejected, Popis });
    }
    expect(verdicts[0].Popis).to.equal(verdicts[1].Popis);
    expect(verdicts[0].rejected).not.to.equal(verdicts[1].rejected);
  });
});
