import { expect } from 'chai';
import { send } from '../support/http.js';
import { notes } from '../support/notes-service.js';
import { startSandbox, type TestSandbox } from '../support/sandbox.js';

describe('the admin API', () => {
  let sandbox: TestSandbox;
  const put = (id, fields = {}) =>
    sandbox.admin('PUT', `/api/note-pad/notes/${encodeURIComponent(id)}`, { content: btoa('text'), ...fields });
  before(
    async () =>
      (sandbox = await startSandbox({ services: [notes], settings: { admin: { port: 0, maxBodyBytes: 1000 } } })),
  );
  after(() => sandbox.stop());

  it('needs the token for everything but the probes', async () => {
    for (const path of ['/api/jobs', '/api/openapi.json', '/%61pi/jobs']) {
      for (const headers of [{}, { authorization: 'Bearer wrong' }]) {
        expect((await send(sandbox.info.adminUrl + path, { headers })).status).to.equal(401);
      }
    }
    for (const path of ['/healthz', '/readyz']) expect((await send(sandbox.info.adminUrl + path)).status).to.equal(200);
  });

  it('replies with the declared fields only', async () => {
    const { body } = await put('a', { dueAt: '2030-01-01T01:00:00+01:00' });
    expect(body).to.eql({ id: 'a', dueAt: '2030-01-01T00:00:00.000Z', tags: [], urgent: false });
  });

  it('names each field that is wrong', async () => {
    const { status, body } = await put('b', { content: undefined, tags: [1], colour: 'red' });
    expect([status, body.code]).to.eql([400, 'invalid']);
    expect(body.message).to.match(/content: Required; tags.0: .*; colour: Unknown name/);
    expect((await put('b', { content: '<xml/>' })).body.message).to.equal('content: Expected base64');
    expect((await put('b', { title: 'a\0' })).body.message).to.include('NUL');
    expect((await sandbox.admin('GET', '/api/jobs?limit=many')).body.message).to.match(/^limit: /);
  });

  it('refuses malformed and oversized bodies', async () => {
    const options = {
      method: 'PUT',
      headers: { authorization: `Bearer ${sandbox.info.adminToken}`, 'content-type': 'application/json' },
    };
    expect((await send(`${sandbox.info.adminUrl}/api/note-pad/notes/c`, options, '{')).text).to.include(
      'not valid JSON',
    );
    expect((await put('c', { title: 'x'.repeat(1000) })).status).to.equal(413);
  });

  it('keeps a file name out of the header syntax', async () => {
    await put('ž/"\r\n.xml');
    const { text, headers } = await sandbox.admin('GET', `/api/note-pad/notes/${encodeURIComponent('ž/"\r\n.xml')}`);
    expect([text, headers['content-disposition']]).to.eql([
      'text',
      "attachment; filename*=UTF-8''%c5%be%2f%22%0d%0a.xml",
    ]);
  });

  it('passes on a refusal, but only logs an unexpected error', async () => {
    expect(await sandbox.admin('GET', '/api/note-pad/notes/none')).to.deep.include({
      status: 404,
      body: { code: 'not-found', message: 'There is no note none' },
    });
    await put('twice');
    const { status, body } = await put('twice');
    const line = sandbox.logs.findLast(({ level }) => level === 'error');
    expect([status, body.message]).to.eql([500, `Internal error; the log has it as ${line.requestId}`]);
  });

  it('lists the audit trail', async () => {
    await put('audited', { tags: ['x'] });
    const { body } = await sandbox.admin('GET', '/api/audit?subject=audited&limit=5');
    expect(body).to.have.length(1);
    expect(body[0]).to.deep.include({
      service: 'note-pad',
      actor: 'admin',
      action: 'note.put',
      details: { tags: ['x'] },
    });
  });

  it('describes its routes in OpenAPI', async () => {
    const { put, get } = (await sandbox.admin('GET', '/api/openapi.json')).body.paths['/api/note-pad/notes/{id}'];
    expect(put.parameters).to.eql([{ name: 'id', in: 'path', required: true, schema: { type: 'string' } }]);
    expect(put.requestBody.content['application/json'].schema.required).to.eql(['content']);
    expect(put.responses[200].content['application/json'].schema.properties.dueAt).to.eql({
      type: 'string',
      format: 'date-time',
    });
    expect(get.responses).to.have.keys('200', '400', '401', '404');
  });
});
