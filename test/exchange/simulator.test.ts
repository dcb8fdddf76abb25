import { expect } from 'chai';
import { scriptedErrors } from '../../src/exchange/index.js';
import { MINUTE } from '../support/clock.js';
import { type Desk, startDesk } from './desk.js';

describe('scripting the sandbox', () => {
  let desk: Desk;
  before(async () => (desk = await startDesk()));
  after(() => desk.sandbox.stop());

  describe('replies', () => {
    const script = (fields) => desk.api('POST', '/scripts/replies', fields);
    const types = async (document) => (await desk.replies(document)).map(({ type }) => type);
    async function submit(more = {}) {
      const { document } = await desk.receive('<form/>', more);
      await desk.sandbox.drainJobs();
      return document;
    }

    it('are the usual ones unless a script matches the mailbox and type', async () => {
      await script({
        mailbox: 'anna',
        inboundType: 'Form',
        times: 2,
        type: 'Chosen',
        content: btoa('<no/>'),
        office: 'Brno',
      });
      const documents = [];
      for (const more of [{ mailbox: 'ben' }, { type: 'Other' }, {}, {}, {}]) documents.push(await submit(more));
      expect((await Promise.all(documents.map(types))).flat()).to.eql(['Usual', 'Usual', 'Chosen', 'Chosen', 'Usual']);
      const [chosen] = await desk.replies(documents[2]);
      expect(String(await (await desk.documents.read(chosen.content)).bytes())).to.equal(
        `<wrap id="${chosen.id}"><no/></wrap>`,
      );
      expect([chosen.metadata, await desk.stateOf(documents[2])]).to.eql([{ office: 'Brno' }, 'acknowledged']);
    });

    it('can be late, or never come', async () => {
      await script({ delaySeconds: 3600 });
      await script({ silent: true });
      const documents = [await submit(), await submit(), await submit()];
      expect(await Promise.all(documents.map(types))).to.eql([[], [], ['Usual']]);
      await desk.sandbox.advance(60 * MINUTE);
      expect(await Promise.all(documents.map(types))).to.eql([['Usual'], [], ['Usual']]);
      expect(await desk.stateOf(documents[1])).to.equal('pending');
    });

    it('show up as a dead job when the service refuses them', async () => {
      await script({ type: 'Forbidden', content: btoa('<a/>') });
      await submit();
      expect((await desk.sandbox.admin('GET', '/api/jobs?state=dead')).body[0].error).to.include('Not here');
    });

    it('are checked, listed and cleared', async () => {
      expect([(await script({})).status, (await script({ mailbox: 'nobody', silent: true })).status]).to.eql([
        400, 404,
      ]);
      await script({ mailbox: 'ben', silent: true });
      expect((await desk.api('GET', '/scripts/replies')).body).to.eql([
        { mailbox: 'ben', silent: true, delaySeconds: 0, times: 1 },
      ]);
      await desk.api('DELETE', '/scripts/replies');
      expect(await types(await submit({ mailbox: 'ben' }))).to.eql(['Usual']);
    });
  });

  describe('errors', () => {
    const script = (fields) => desk.api('POST', '/scripts/errors', fields);
    class Handler {
      readonly #answer = 'fine';
      send() {
        return this.#answer;
      }
    }
    const call = (caller, operation = 'Send') =>
      desk.scripted
        .around(new Handler())
        .send({}, { request: { http: { record: { caller, operation } } } })
        .catch((error) => error.message);

    it("strike an account's next matching call, in the order given", async () => {
      await script({ account: 'anna', operation: 'Send', code: 'E1' });
      await script({ account: 'anna', code: 'E2', delaySeconds: 0.01 });
      expect((await desk.api('GET', '/scripts/errors')).body.map(({ code }) => code)).to.eql(['E1', 'E2']);
      expect([await call('ben'), await call('anna', 'Poll'), await call('anna'), await call('anna')]).to.eql([
        'fine',
        'second',
        'first',
        'fine',
      ]);
    });

    it('strike as often as asked among concurrent calls', async () => {
      await script({ code: 'E1', times: 2 });
      expect(await Promise.all(['a', 'b', 'c'].map((caller) => call(caller)))).to.have.members([
        'first',
        'first',
        'fine',
      ]);
    });

    it('must be documented ones', async () => {
      expect((await script({ code: 'E9' })).body.message).to.include('"E1"|"E2"');
      expect([(await script({ code: 'E1', operation: 'Sned' })).status, (await script({})).status]).to.eql([400, 400]);
    });

    it('do not exist outside the sandbox, even on its data', async () => {
      await script({ code: 'E1' });
      const real = scriptedErrors(
        { ...desk.sandbox.context, sandbox: undefined },
        { contracts: [], errors: { E1: () => new Error() } },
      );
      expect([real.adminRoutes, await real.raise('anna', 'Send')]).to.eql([[], undefined]);
    });
  });
});
