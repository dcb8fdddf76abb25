import { expect } from 'chai';
import { Binary } from '../../src/binding/binary.js';
import { type Desk, startDesk } from './desk.js';

describe('the back-office API', () => {
  let desk: Desk;
  const post = (fields) => desk.api('POST', '/outbound', { mailbox: 'anna', content: btoa('<a/>'), ...fields });
  async function check(_, content) {
    const text = String(await content.bytes());
    if (text === '<crash/>') throw new Error('A bug');
    if (text === '<bad/>') return { rejected: 'Unsigned', replies: [{ type: 'Refusal', content, metadata: {} }] };
    return { content: Binary.from(text.toUpperCase()), type: 'Opened', metadata: { office: 'checked' } };
  }
  before(async () => (desk = await startDesk({ check }, { simulateBackOffice: false })));
  after(() => desk.sandbox.stop());

  it('lists, fetches and acknowledges a document once it is checked', async () => {
    const attachments = [{ content: Binary.from('%PDF', 'application/pdf'), filename: 'a.pdf' }];
    const { id } = (await desk.receive('<form/>', { attachments })).document;
    const pending = async () => (await desk.api('GET', '/inbound?state=pending')).body;
    const acknowledge = async () => (await desk.api('POST', `/inbound/${id}/acknowledge`)).status;
    expect([await pending(), await acknowledge()]).to.eql([[], 409]);
    await desk.sandbox.drainJobs();
    const [listed] = await pending();
    expect(listed).to.deep.include({ id, mailbox: 'anna', type: 'Opened', metadata: { office: 'checked' } });
    expect(listed.attachments[0]).to.have.keys('filename', 'contentType', 'size', 'sha256');
    const fetch = (query) => desk.api('GET', `/inbound/${id}/content${query}`);
    expect((await Promise.all(['', '?original=true', '?attachment=1'].map(fetch))).map(({ text }) => text)).to.eql([
      '<FORM/>',
      '<form/>',
      '%PDF',
    ]);
    expect([(await fetch('?attachment=2')).status, (await desk.api('GET', `/outbound/${id}`)).status]).to.eql([
      404, 404,
    ]);
    expect([await acknowledge(), await acknowledge(), await pending()]).to.eql([200, 200, []]);
  });

  it('shows a rejection, and a failing check that holds up no other document', async () => {
    const crashing = (await desk.receive('<crash/>')).document;
    const bad = (await desk.receive('<bad/>')).document;
    await desk.sandbox.drainJobs();
    expect((await desk.api('GET', `/inbound/${bad.id}`)).body).to.include({ state: 'rejected', reason: 'Unsigned' });
    expect((await desk.replies(bad)).map(({ type }) => type)).to.eql(['Refusal']);
    const [job] = (await desk.sandbox.admin('GET', '/api/jobs?state=pending')).body;
    expect(job).to.deep.include({ error: 'A bug', attempts: 1, payload: { id: crashing.id } });
    const call = async (method, suffix = '') =>
      (await desk.sandbox.admin(method, `/api/jobs/${job.id}${suffix}`)).status;
    expect([await call('POST', '/retry'), await call('DELETE'), await call('POST', '/retry')]).to.eql([204, 204, 404]);
  });

  it('stores a posting as the service composes it, in the mailbox of what it answers', async () => {
    const { id: inReplyTo } = (await desk.receive('<form/>', { mailbox: 'ben', topic: 'ICS' })).document;
    const { body } = await post({
      mailbox: undefined,
      inReplyTo,
      office: 'Brno',
      attachments: [{ content: btoa('x') }],
    });
    expect(body).to.deep.include({
      mailbox: 'ben',
      topic: 'ICS',
      inReplyTo,
      state: 'pending',
      metadata: { office: 'Brno' },
    });
    expect((await desk.api('GET', `/outbound/${body.id}/content`)).text).to.equal(`<wrap id="${body.id}"><a/></wrap>`);
    expect((await desk.api('GET', `/outbound/${body.id}/content?attachment=1`)).text).to.equal('x');
    expect((await post({ inReplyTo })).body.message).to.include('another mailbox');
  });

  it('posts once per reference, with what follows it, and refuses to reuse one', async () => {
    const posted = await Promise.all([1, 2, 3].map(() => post({ reference: 'D1', type: 'Decision' })));
    expect(new Set(posted.map(({ body }) => body.id)).size).to.equal(1);
    expect((await desk.api('GET', '/outbound?type=Receipt')).body.map(({ inReplyTo }) => inReplyTo)).to.eql([
      posted[0].body.id,
    ]);
    expect((await post({ reference: 'D1', type: 'Decision', office: 'other' })).status).to.equal(409);
  });

  for (const [fields, status, message] of [
    [{ mailbox: 'nobody' }, 404, "no mailbox 'nobody'"],
    [{ mailbox: undefined }, 400, 'mailbox: Required'],
    [{ inReplyTo: 'none' }, 404, 'no inbound document'],
    [{ content: btoa('<a>') }, 400, 'content: '],
    [{ type: 'Forbidden' }, 400, 'Not here'],
    [{ contentType: 'a/b\r\nc: d' }, 400, 'contentType: '],
  ]) {
    it(`refuses a posting with ${Object.keys(fields)} = ${JSON.stringify(Object.values(fields)[0])}`, async () => {
      const reply = await post(fields);
      expect(reply.status).to.equal(status);
      expect(reply.body.message).to.include(message);
    });
  }
});
