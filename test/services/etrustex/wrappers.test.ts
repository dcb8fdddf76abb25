import { createHash, randomBytes } from 'node:crypto';
import { request } from 'node:https';
import { expect } from 'chai';
import { DAY } from '../../support/clock.js';
import { eventually, useNode } from './support/node.js';
import {
  attached,
  bundle,
  deleteWrapper,
  END,
  fetchWrapper,
  include,
  joined,
  multipartType,
  partHead,
  rootPart,
  store,
  tag,
} from './support/requests.js';

describe('e-TrustEx document wrappers', () => {
  const node = useNode({ limits: { envelopeBytes: 200_000, attachmentBytes: 1_000_000 } });
  // Larger than what the server would hold in memory.
  const file = randomBytes(300_000);
  const contentType = multipartType(true);
  const root = (id: string, reference = 'file') => rootPart(node.sender.envelope(store(id, include(reference))));
  const contentOf = async (id: string) => (await node.sender.ok(fetchWrapper(id))).files[0]?.bytes;

  describe('on the wire', () => {
    const forms = {
      MTOM: (id) => [root(id), partHead('file'), file],
      'the file ahead of the envelope': (id) => [partHead('file'), file, root(id)],
      'a URL-encoded content id': (id) => [root(id, 'a%20b%40c'), partHead('a b@c'), file],
      'base64 transfer encoding': (id) => [
        root(id),
        partHead('file', 'a/b', 'Content-Transfer-Encoding: base64\r\n'),
        file.toString('base64').replace(/.{76}/g, '$&\r\n'),
      ],
    };
    for (const [name, parts] of Object.entries(forms)) {
      it(`takes ${name}`, async () => {
        (await node.sender.post(joined(...parts(name), END), { contentType })).ok();
        expect((await contentOf(name)).equals(file)).to.be.true;
      });
    }

    it('hashes a file as it is stored', async () => {
      const hashes = await node.sandbox.context.database.sql('blobs').distinct().pluck('sha256');
      expect(hashes).to.eql([createHash('sha256').update(file).digest('hex')]);
    });

    it('takes inline base64, and returns MTOM with the size', async () => {
      await node.sender.ok(store('inline'));
      const answer = await node.sender.ok(fetchWrapper('inline'));
      expect(answer.http.headers['content-type']).to.contain('application/xop+xml');
      expect([String(answer.files[0].bytes), ...answer.texts('DocumentSize')]).to.eql(['hello', '5']);
    });

    it('takes a content id as text', async () => {
      await node.sender.ok({ ...store('swa', 'cid:file'), parts: { file } });
      expect((await contentOf('swa')).equals(file)).to.be.true;
    });

    it('keeps a session key that came as a part of its own', async () => {
      const after = tag('ec:EncryptionInformation', `<ec:SessionKey mimeCode="a/b">${include('key')}</ec:SessionKey>`);
      await node.sender.ok({ ...store('encrypted', include('file'), { after }), parts: { key: 'secret', file } });
      expect((await node.sender.ok(fetchWrapper('encrypted'))).texts('SessionKey')).to.eql([btoa('secret')]);
    });

    it('leaves nothing behind when an upload breaks off or is refused', async () => {
      await eventually(() => expect(node.files().join()).not.to.contain('staging'));
      const before = node.files();
      const { username, password } = node.sandbox.login('etrustex-sender');
      const options = {
        method: 'POST',
        auth: `${username}:${password}`,
        headers: { 'content-type': contentType },
        ...node.sandbox.tls(),
      };
      const upload = request(`${node.sandbox.url}/etrustex/services`, options).on('error', () => undefined);
      upload.write(joined(root('broken'), partHead('file'), file));
      await eventually(() => expect(node.files()).to.have.length(before.length + 1));
      upload.destroy();

      expect(
        (await node.sender.post(joined(root('cut'), partHead('file'), file), { contentType })).http.status,
      ).to.equal(400);
      expect(
        (await node.sender.post(joined(root('huge'), partHead('file'), file, file, file, file, END), { contentType }))
          .http.status,
      ).to.equal(413);
      (await node.sender.post(joined(root('MTOM'), partHead('file'), file, END), { contentType })).refused(
        'error.duplicate',
      );
      await eventually(() => expect(node.files()).to.eql(before));
      expect(await contentOf('broken')).to.be.undefined;
    });

    it('writes nothing for a caller without a password or without an agreement', async () => {
      const { blobs } = node.sandbox.context;
      const stranger = await node.party('STRANGER');
      let staged = 0;
      blobs.stage = (...given) => (staged++, Object.getPrototypeOf(blobs).stage.apply(blobs, given));
      const reply = await node.sandbox.post('/etrustex/services', joined(partHead('file'), file, root('x'), END), {
        headers: { 'content-type': contentType },
      });
      await stranger.refused({ ...store('x', include('file')), parts: { file } }, 'error.unauthorized');
      expect([reply.status, staged]).to.eql([401, 0]);
      await node.sender.ok({ ...store('counted', include('file')), parts: { file } });
      expect(staged).to.equal(1);
    });
  });

  describe('over their life', () => {
    it('applies the hard rules of storing', async () => {
      const { sender } = node;
      for (const id of ['', 'é', 'x'.repeat(251)]) await sender.refused(store(id), 'error.id');
      await sender.refused(store('x', ''), 'error.binary', /empty/);
      await sender.refused({ ...store('x', include('other')), parts: { file: 'x' } }, 'error.binary', /no attachment/);
      await sender.refused(store('x', 'AA==', { type: 'RAW_MESSAGE' }), 'error.hardrule', /reserved/);
      await sender.refused(store('x', 'AA==', { before: tag('ec:DocumentSize', 2) }), 'error.hardrule', /size/);
      await sender.refused(store('x', 'AA==', { attributes: ' documentSize="2"' }), 'error.hardrule', /size/);
      await sender.refused(store('x', 'AA==', { before: '<ec:Unknown/>' }), 'error.xsd', /Unknown/);
      await sender.ok(
        store('sized', 'AA==', { before: tag('ec:DocumentSize', '1.0'), attributes: ' documentSize="1"' }),
      );
      await sender.ok(store('sized', 'AA==', { type: 'METADATA' }));
      expect(await contentOf('sized')).to.have.length(1);
    });

    it('gives a wrapper to a receiver only through a bundle, and then refuses to delete it', async () => {
      const { sender, receiver } = node;
      await receiver.refused(fetchWrapper('inline'), 'error.unauthorized');
      await sender.ok(bundle('failed', { wrappers: ['inline', 'missing'] }));
      await receiver.refused(fetchWrapper('inline'), 'error.unauthorized');
      await sender.ok(bundle('B', { wrappers: ['inline'] }));
      expect(String((await receiver.ok(fetchWrapper('inline'))).files[0].bytes)).to.equal('hello');
      expect((await receiver.ok(fetchWrapper('missing'))).texts('DocumentWrapper')).to.eql([]);
      await receiver.refused(fetchWrapper('inline', ''), 'error.hardrule');
      await sender.refused(deleteWrapper('inline'), 'error.linked');
    });

    it("deletes its sender's wrapper with the file", async () => {
      await eventually(() => expect(node.files().join()).not.to.contain('staging'));
      const { length } = node.files();
      await node.receiver.refused(deleteWrapper('MTOM'), 'error.notexisting');
      await node.sender.refused(deleteWrapper('é'), 'error.id');
      await node.sender.refused(deleteWrapper('MTOM', ''), 'error.hardrule');
      await node.sender.ok(deleteWrapper('MTOM'));
      await node.sender.refused(deleteWrapper('MTOM'), 'error.notexisting');
      await eventually(() => expect(node.files()).to.have.length(length - 1));
    });

    it('holds files and XML to the SLA, with its margin', async () => {
      const { sender } = node;
      await node.withPolicy(
        { maxWrapperBytes: 4, maxAttachmentBytes: 5, maxXmlBytes: 2000, marginPercent: 25 },
        async () => {
          await sender.ok(store('five', btoa('12345')));
          await sender.refused(store('six', btoa('123456')), 'sla.binary_size');
          await sender.refused(attached('seven', 'B', { file: '1234567' }), 'sla.binary_size');
          await sender.refused(bundle('long', { more: tag('cbc:Note', 'x'.repeat(2500)) }), 'sla.xml_size');
        },
      );
    });

    it("counts a period's volume exactly, also for concurrent uploads", async () => {
      await node.sandbox.advance(DAY);
      await node.withPolicy({ maxVolumeBytes: 10, volumePeriod: 'day' }, async () => {
        const answers = await Promise.all(['v1', 'v2', 'v3', 'v4'].map((id) => node.sender.send(store(id))));
        expect(answers.flatMap((answer) => answer.texts('detail/Fault/ResponseCode'))).to.eql([
          'sla.volume',
          'sla.volume',
        ]);
        await node.sandbox.advance(DAY);
        await node.sender.ok(store('v5'));
      });
    });

    it('removes what is past its retention, except a wrapper that a newer bundle needs', async () => {
      const { sql } = node.sandbox.context.database;
      await node.sender.ok({ ...attached('A', 'B'), parts: { file } });
      await node.sandbox.advance(729 * DAY - 2 * DAY);
      await node.sender.ok(bundle('newer', { wrappers: ['sized'] }));
      expect(await node.sender.state('B')).to.eql(['1']);
      await node.sandbox.advance(5 * DAY);
      expect(await sql('etrustex_message').pluck('document_id')).to.eql(['newer']);
      expect(await sql('etrustex_wrapper').pluck('document_id')).to.eql(['sized']);
      expect([(await sql('etrustex_content')).length, (await sql('etrustex_volume')).length]).to.eql([1, 0]);
      await eventually(() => expect(node.files()).to.eql([]));
    });
  });
});
