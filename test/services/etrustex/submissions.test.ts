import { expect } from 'chai';
import { parseXml } from '../../../src/xml/parse.js';
import { childElements } from '../../../src/xml/tree.js';
import { standaloneXml } from '../../../src/xml/write.js';
import { all, useNode } from './support/node.js';
import { assertPublished } from './support/published.js';
import {
  attached,
  bundle,
  endpoint,
  event,
  inbox,
  parent,
  query,
  RECEIVER,
  response,
  retrieve,
  SENDER,
  store,
  tag,
} from './support/requests.js';

const [RECEIVED, PROCESSED, REJECTED, FAILED, READ, SUBMITTED, ERROR] = ['1', '2', '3', '4', '6', '8', '9'];
const NOTIFY =
  '<sbdh:BusinessScope><sbdh:Scope><sbdh:Type>CREATE_STATUS_AVAILABLE</sbdh:Type><sbdh:InstanceIdentifier/></sbdh:Scope></sbdh:BusinessScope>';

describe('e-TrustEx asynchronous services', () => {
  const node = useNode();
  const RESPONSE = { type: '301' };
  const ATTACHED = { type: '916' };

  describe('before the acknowledgement', () => {
    it('signs an acknowledgement that names the document and its parties', async () => {
      const ack = (await node.sender.send(bundle(' \tA 1\n'))).ok();
      const fields = [
        'AckIndicator',
        'DocumentReference/ID',
        'DocumentTypeCode',
        'SenderParty/EndpointID',
        'ReceiverParty/EndpointID',
      ];
      expect(fields.flatMap((path) => ack.texts(path))).to.eql(['true', 'A 1', 'BDL', SENDER, RECEIVER]);
      expect(ack.texts('Security/Signature/SignatureValue')).to.have.length(1);
    });

    it('hides a document from its receiver until it is processed, also across a restart', async () => {
      expect(await node.sender.state('A 1')).to.eql([SUBMITTED]);
      expect((await node.receiver.send(inbox())).ok().listed).to.eql([]);
      await node.sandbox.restart();
      await node.sandbox.drainJobs();
      expect((await node.receiver.send(inbox())).listed).to.eql(['BDL A 1']);
    });

    it('refuses ids that are empty, long or not ASCII', async () => {
      for (const id of [' ', 'x'.repeat(251), 'N° 5', '\u00a0a', undefined])
        await node.sender.refused(bundle(id), 'error.id');
      await node.sender.ok(bundle('x'.repeat(250)));
    });

    it('takes an id once per type, sender and receiver, however many send it at once', async () => {
      const answers = await Promise.all(
        Array.from({ length: 8 }, (_, blanks) => node.sender.send(bundle(`same${' '.repeat(blanks)}`))),
      );
      const refusals = answers.filter(({ http }) => http.status !== 200);
      expect(refusals).to.have.length(7);
      for (const answer of refusals) answer.refused('error.duplicate');
      expect(all(refusals[0].root, 'Fault')[1].namespace).to.equal('ec:services:wsdl:DocumentBundle-2');
      await node.receiver.ok(bundle('same'));
      await node.sender.ok(event('same'));
    });

    it('refuses an issue date in the future or out of range', async () => {
      await node.sender.refused(bundle('D', { date: '2099-01-01' }), 'error.hardrule', /future/);
      await node.sender.refused(bundle('D', { date: '1899-12-31' }), 'error.hardrule', /1900/);
    });

    it('refuses anything but one document in one known operation', async () => {
      const request = bundle('U');
      const wrong = [
        { content: '' },
        { content: request.content.repeat(2) },
        { content: '<DocumentBundle/>' },
        { operation: 'Other' },
      ];
      for (const change of wrong) await node.sender.refused({ ...request, ...change }, 'message.undefined');
    });

    it('answers what is not SOAP with HTTP 400', async () => {
      for (const body of ['', '<a>', '<a/>']) {
        expect((await node.sandbox.post('/etrustex/services', body, { basic: 'etrustex-sender' })).status).to.equal(
          400,
        );
      }
    });

    it('wants exactly one file with an attached document', async () => {
      for (const parts of [undefined, { a: '' }, { a: '1', b: '2' }])
        await node.sender.refused({ ...attached('N', 'A 1'), parts }, 'error.binary');
    });
  });

  describe('Document Bundle', () => {
    it('is returned as it was submitted, with UBL that our schemas leave open', async () => {
      const contact = '<cac:Contact><cbc:Telephone>+32 2</cbc:Telephone></cac:Contact>';
      const parties = `<cac:SenderParty>${contact}</cac:SenderParty><!-- kept --><cac:ReceiverParty/>`;
      const request = bundle('rich', { more: '<cbc:Note languageID="el"><![CDATA[α < β]]></cbc:Note>', parties });
      await node.sender.ok(request);
      const answer = await node.receiver.ok(retrieve('rich'));
      expect(answer.http.text).to.contain(request.content.replace('<s:DocumentBundle', ''));
    });

    it('comes in version 2.1 too', async () => {
      const content = bundle('v21')
        .content.replaceAll('s:DocumentBundle', 'DocumentBundle')
        .replace('>', ' xmlns="ec:schema:xsd:DocumentBundle-1">');
      await node.sender.ok({ ...bundle(''), contract: 'DocumentBundle-2.1', content });
      expect(await node.sender.state('v21')).to.eql([RECEIVED]);
    });

    it('announces its availability on request', async () => {
      await node.sender.ok(bundle('announced'), { more: NOTIFY });
      expect(await node.sender.state('announced')).to.eql([RECEIVED, 'BDL:1']);
    });

    const failures = {
      'a schema violation': [{ more: '<cbc:Unknown/>' }, 'BDL:4'],
      'an unreadable date': [{ date: 'yesterday' }, 'BDL:4'],
      'a wrong parent id': [{ more: parent('é') }, 'BDL:4'],
      'a wrong parent type': [{ more: parent('A 1', '301') }, 'BDL:4'],
      'a missing parent': [{ more: parent('nothing') }, 'BDL:5'],
      'a missing wrapper': [{ wrappers: ['nothing'] }, 'BDL:6'],
    } as const;
    for (const [name, [options, code]] of Object.entries(failures)) {
      it(`ends in ERROR with ${code} for ${name}`, async () => {
        await node.sender.ok(bundle(name, options as object));
        expect(await node.sender.state(name)).to.eql([ERROR, code]);
        expect(await node.receiver.state(name, { from: SENDER, to: RECEIVER })).to.eql(['0']);
      });
    }

    it('explains an error in a valid Application Response that only the sender sees', async () => {
      const [newest] = (await node.sender.ok(inbox())).listed;
      const answer = await node.sender.ok(retrieve(newest.slice(4), { type: '301', from: RECEIVER, to: SENDER }));
      expect(answer.texts('Response/Description').join()).to.match(
        /^Missing Attachment binary data,.*'BINARY nothing'/,
      );
      const [document] = childElements(all(answer.root, 'DocumentContent')[0]);
      assertPublished(
        parseXml(
          `<SubmitApplicationResponseRequest xmlns="${document.namespace}">${standaloneXml(document)}</SubmitApplicationResponseRequest>`,
        ).root,
      );
      expect((await node.receiver.ok(query())).listed).not.to.include(newest);
    });

    it('finds a parent that was submitted just before it, or that went the other way', async () => {
      await node.sender.send(bundle('first'));
      await node.sender.ok(bundle('second', { more: parent('first') }));
      await node.receiver.ok(bundle('third', { more: parent('first') }));
      expect((await node.sender.ok(inbox())).texts('ParentDocument/DocumentReference/ID')[0]).to.equal('first');
      expect(await node.sender.state('second')).to.eql([RECEIVED]);
    });

    it('may have 1,500 references but no more', async () => {
      await node.sender.ok(store('W'));
      await node.sender.ok(bundle('full', { wrappers: Array(1500).fill('W') }));
      await node.sender.ok(bundle('overfull', { wrappers: Array(1501).fill('W') }));
      expect([await node.sender.state('full'), await node.sender.state('overfull')]).to.eql([
        [RECEIVED],
        [ERROR, 'BDL:4'],
      ]);
    });

    it('goes to several receivers where the domain allows it', async () => {
      const other = await node.party('OTHER');
      await node.agree(node.sender, other);
      const header = { to: [RECEIVER, 'OTHER'] };
      await node.sender.refused(bundle('multi'), 'error.unauthorized', /multicast/, header);
      await node.withPolicy({ multicast: true }, async () => {
        expect((await node.sender.ok(bundle('multi'), header)).texts('ReceiverParty/EndpointID')).to.eql(header.to);
      });
      expect((await other.ok(inbox())).listed).to.eql(['BDL multi']);
      expect(await node.sender.state('multi')).to.eql([RECEIVED]);
    });
  });

  describe('Application Response', () => {
    for (const [code, state] of [
      ['BDL:7', READ],
      ['BDL:4', FAILED],
    ]) {
      it(`moves a bundle on with ${code}, once`, async () => {
        await node.sender.ok(bundle(code));
        await node.receiver.ok(response(`re ${code}`, code, code));
        await node.receiver.ok(response(`again ${code}`, code, 'BDL:7'));
        expect(await node.sender.state(code)).to.eql([state, code]);
        expect(await node.receiver.state(`again ${code}`, RESPONSE)).to.eql([ERROR, '301:6']);
      });
    }

    it("changes nothing when it comes from the parent's own sender", async () => {
      await node.sender.ok(response('own', 'rich', 'BDL:7'));
      expect(await node.sender.state('rich')).to.eql([RECEIVED, 'BDL:7']);
    });

    it('needs a parent that is no response and that reached its receiver', async () => {
      await node.receiver.ok(response('r1', 'own', '301:7'));
      await node.receiver.ok(response('r2', 'rich', 'BDL:7', { type: '' }));
      await node.receiver.ok(response('r3', 'a missing parent', 'BDL:7'));
      const states = await Promise.all(['r1', 'r2', 'r3'].map((id) => node.receiver.state(id, RESPONSE)));
      expect(states).to.eql([
        [ERROR, '301:4'],
        [ERROR, '301:4'],
        [ERROR, '301:5'],
      ]);
    });

    it('may go to another party when it names the original sender', async () => {
      await node.agree(node.receiver, { id: await node.idOf('OTHER') });
      await node.receiver.ok(response('onward', 'v21', 'BDL:7', { more: endpoint('cac:IssuerParty', SENDER) }), {
        to: 'OTHER',
      });
      expect(await node.sender.state('v21')).to.eql([READ]);
    });
  });

  describe('Attached Document', () => {
    for (const [code, state] of [
      ['916:1', PROCESSED],
      ['916:2', REJECTED],
    ]) {
      it(`is retrieved with its file, and moved on with ${code}`, async () => {
        const file = Buffer.alloc(70_000, `\xff\r\n--${code}`, 'latin1');
        await node.sender.ok(attached(code, 'rich', { file }));
        const { files, http } = await node.receiver.ok(retrieve(code, ATTACHED));
        expect(http.headers['content-type']).to.match(/^multipart\/related; type="text\/xml"/);
        expect(files[0].head).to.contain('Content-Type: image/png');
        expect(files[0].bytes.equals(file)).to.be.true;
        await node.receiver.ok(response(`re ${code}`, code, code));
        expect(await node.sender.state(code, ATTACHED)).to.eql([state, code]);
      });
    }

    it('passes on the soft rules that it breaks', async () => {
      const country = tag('cac:Country', tag('cbc:IdentificationCode', 'QQ'));
      await node.sender.ok(
        attached('soft', 'rich', { sender: tag('cac:PostalAddress', tag('cbc:StreetName', 'Rue') + country) }),
      );
      expect((await node.receiver.ok(retrieve('soft', ATTACHED))).texts('FailedAssert').join()).to.match(
        /^The CityName.*PostalZone.*country code/,
      );
    });

    it('ends with 916:4 under an attached document, an unknown type or a parent with too many', async () => {
      await node.sender.ok(attached('a1', 'soft', ATTACHED));
      await node.sender.ok(attached('a2', 'soft', { type: 'constructor' }));
      await node.withPolicy({ maxRelatedFiles: 3 }, () => node.sender.ok(attached('a3', 'rich')));
      for (const id of ['a1', 'a2', 'a3']) expect(await node.sender.state(id, ATTACHED)).to.eql([ERROR, '916:4']);
    });

    it('waits two minutes for its parent', async () => {
      await node.sender.ok(attached('early', 'late'));
      await node.sender.ok(attached('orphan', 'never'));
      await node.sandbox.advance(60_000);
      await node.sender.ok(bundle('late'));
      await node.sandbox.advance(5000);
      expect([await node.sender.state('early', ATTACHED), await node.sender.state('orphan', ATTACHED)]).to.eql([
        [RECEIVED],
        [SUBMITTED],
      ]);
      await node.sandbox.advance(60_000);
      expect(await node.sender.state('orphan', ATTACHED)).to.eql([ERROR, '916:5']);
    });
  });

  describe('Event Notification', () => {
    it('comes only from a publisher, and ends with EVN:4 when it is invalid', async () => {
      await node.sender.ok(event('empty', ''));
      expect([
        await node.sender.state('same', { type: 'EVN' }),
        await node.sender.state('empty', { type: 'EVN' }),
      ]).to.eql([[RECEIVED], [ERROR, 'EVN:4']]);
      await node.receiver.refused(event('backwards'), 'error.unauthorized');
    });
  });
});
