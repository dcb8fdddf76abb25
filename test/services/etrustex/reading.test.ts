import { expect } from 'chai';
import { attributeOf } from '../../../src/xml/tree.js';
import { DAY } from '../../support/clock.js';
import { all, useNode } from './support/node.js';
import {
  agreements,
  agreements21,
  bundle,
  endpoint,
  event,
  identification,
  inbox,
  query,
  RECEIVER,
  response,
  retrieve,
  SENDER,
  status,
  tag,
  view,
} from './support/requests.js';

describe('e-TrustEx read services', () => {
  const node = useNode();
  const typeCode = (code: string) => tag('cbc:DocumentTypeCode', code);
  const period = (start?: string, end?: string) =>
    tag('cac:Period', tag('cbc:StartDate', start) + tag('cbc:EndDate', end));
  const day = (offset: number) => new Date(Date.now() + offset * DAY).toJSON().slice(0, 10);

  before(async () => {
    await node.admin('PATCH', `parties/${node.sender.id}`, { identifiers: [SENDER, 'BE:VAT#0123'] });
    await node.sender.ok(bundle('one', { more: tag('cbc:Note', 'Łódź &lt;script&gt;') }), { from: 'be:vat#0123' });
    await node.sender.ok(event('two'));
    await node.receiver.ok(response('three', 'one', 'BDL:7'));
  });

  it('lists the inbox newest first, with every identifier and the parent', async () => {
    expect((await node.receiver.ok(inbox())).listed).to.eql(['EVN two', 'BDL one']);
    const answer = await node.sender.ok(inbox());
    expect(answer.texts('DocumentReferenceResponse/Response/ResponseCode')).to.eql(['BDL:7']);
    expect(answer.texts('DocumentReferenceResponse/ReceiverParty/PartyIdentification/ID')).to.eql([SENDER, '0123']);
    expect(answer.texts('ParentDocument/Status/StatusReasonCode')).to.eql(['6']);
  });

  it('answers the later versions, with the parties of UBL 2.1', async () => {
    const content = tag(
      's:InboxRequest',
      tag('cac:SenderParty', tag('cbc:IndustryClassificationCode', 'A') + '<cac:Person/>'.repeat(2)),
    );
    expect(
      (await node.sender.ok({ ...inbox(), contract: 'InboxRequest-2.1', namespace: 'InboxRequest-2.1', content }))
        .listed,
    ).to.eql(['301 three']);
    for (const [version, namespace] of [
      ['2.1', '2'],
      ['2.2', '2.2'],
    ]) {
      const request = {
        ...status('one'),
        contract: `StatusRequest-${version}`,
        namespace: `StatusRequest-${namespace}`,
      };
      expect((await node.sender.ok(request)).texts('RelatedDocument/DocumentReference/ID')).to.eql(['three']);
    }
    const answer = await node.sender.ok({ ...retrieve('one'), contract: 'RetrieveRequest-2.1' });
    expect(answer.texts('RetrieveResponse/ReceivedDate'))
      .to.have.length(1)
      .and.to.eql(answer.texts('ExtensionContent/ReceivedDate'));
  });

  it('takes mandatory WS-Addressing headers', async () => {
    const action = '<Action xmlns="http://www.w3.org/2005/08/addressing" soap:mustUnderstand="1">urn:any</Action>';
    (await node.sender.post(node.sender.envelope(inbox()).replace('<s:Header>', `${action}$&`))).ok();
  });

  it('marks a document as retrieved only when its receiver asks, and for good', async () => {
    await node.sender.ok(retrieve('one', { mark: true }));
    await node.receiver.ok(retrieve('one'));
    expect((await node.receiver.ok(inbox())).listed).to.include('BDL one');
    await node.receiver.ok(retrieve('one', { mark: true }));
    await node.receiver.ok(retrieve('one'));
    expect((await node.receiver.ok(inbox())).listed).to.eql(['EVN two']);
  });

  it('applies the hard rules of Retrieve, Status and View', async () => {
    for (const request of [retrieve, status, view]) {
      await node.sender.refused(request('one', { from: '' }), 'error.hardrule', /Sender Party/);
      await node.sender.refused(request('one', { to: ' ' }), 'error.hardrule', /Receiver Party/);
      await node.sender.refused(request('one', { type: '' }), 'error.hardrule', /type code/);
      await node.sender.refused(request(''), 'error.hardrule', /document ID/);
      await node.sender.refused(request('one', { from: 'TRUSTADMINPARTY' }), 'error.hardrule', /business header/);
      await node.sender.refused(
        request('one', { to: 'NOBODY' }),
        request === view ? 'error.unauthorized' : 'error.hardrule',
        /unknown/,
      );
    }
    const content = retrieve('one').content.replace(/<ecb:.*Indicator>/, '');
    await node.sender.refused({ ...retrieve('one'), content }, 'error.xsd', /RetrieveIndicator/);
  });

  it('has an empty answer for a document that does not exist', async () => {
    const answer = await node.sender.ok(status('none'));
    expect([...answer.texts('Note'), ...answer.texts('StatusReasonCode')]).to.eql(['No matches were found', '0']);
    expect(all((await node.sender.ok(retrieve('none'))).root, 'DocumentContent')[0].children).to.eql([]);
    expect((await node.sender.ok(view('none'))).http.text).to.contain('mimeCode="UTF-8"');
  });

  it('shows a document as HTML or PDF', async () => {
    const shown = async () => {
      const answer = await node.receiver.ok(view('one'));
      const bytes = Buffer.from(answer.texts('EmbeddedDocumentBinaryObject')[0], 'base64');
      return `${attributeOf(all(answer.root, 'EmbeddedDocumentBinaryObject')[0], 'mimeCode')} ${bytes}`;
    };
    expect(await shown()).to.match(/^text\/html <!DOCTYPE html>[^]*<td>Łódź &lt;script&gt;<\/td>/);
    await node.withPolicy({ viewFormat: 'pdf' }, async () =>
      expect(await shown()).to.match(/^application\/pdf %PDF-[^]*DejaVuSans/),
    );
  });

  it('queries by retrieval, type, period and parties', async () => {
    const found = async (parameters?: string) => (await node.sender.ok(query(parameters))).listed.join();
    const [from, to] = ['cac:SenderParty', 'cac:ReceiverParty'].map((name) => (party: string) => endpoint(name, party));
    const retrieved = tag('ecb:RetrievedDocumentsIndicator', true);
    expect(await found()).to.equal('301 three,EVN two');
    expect(await found(retrieved)).to.equal('301 three,EVN two,BDL one');
    expect(await found(typeCode('BDL') + typeCode('unknown') + retrieved)).to.equal('BDL one');
    expect(await found(period(day(-1), day(1)))).to.equal('301 three,EVN two');
    expect(await found(period('2020-02-28', '2021-02-28'))).to.equal('');
    expect(await found(to(SENDER))).to.equal('301 three');
    expect(await found(tag('cac:SenderParty', tag('cbc:EndpointID', 'BE:VAT#0123')) + from('NOBODY'))).to.equal(
      'EVN two',
    );
    expect(await found(from(RECEIVER) + to(RECEIVER))).to.equal('301 three,EVN two');
    expect(await found(from('NOBODY'))).to.equal('');
  });

  it("applies the hard rules of a query's period", async () => {
    await node.sender.refused(query(period(undefined, '2020-01-01')), 'error.hardrule', /StartDate/);
    await node.sender.refused(query(period('2020-01-01')), 'error.hardrule', /EndDate/);
    await node.sender.refused(query(period('2020-01-02', '2020-01-01')), 'error.hardrule', /later/);
    await node.sender.refused(query(period('2020-01-01', '2021-01-02')), 'error.hardrule', /one year/);
  });

  it("returns agreements by direction in 2.0, with the receiver's certificate", async () => {
    const answer = await node.sender.ok(
      agreements(endpoint('cac:ReceiverParty', RECEIVER) + typeCode('BDL') + typeCode('EVN')),
    );
    expect(answer.texts('InterchangeAgreement/ProfileID')).to.eql(['Bundle', 'Toolbox']);
    expect(answer.texts('X509Certificate')[0]).to.equal(
      node.sandbox.credential('etrustex-receiver').certificate.raw.toString('base64'),
    );
    expect(answer.texts('SignatureValue')).to.have.length(1);
    expect((await node.sender.ok(agreements(typeCode('BDL')))).texts('SenderParty/EndpointID')).to.eql([
      SENDER,
      RECEIVER,
    ]);
    expect(
      (await node.sender.ok(agreements(endpoint('cac:SenderParty', 'NOBODY')))).texts('InterchangeAgreement'),
    ).to.eql([]);
    await node.sender.refused(agreements(typeCode('BDL').repeat(501)), 'error.hardrule', /500/);
  });

  it('returns agreements by role in 2.1', async () => {
    const party = (...names: string[]) => tag('ec21:Party', names.map(identification).join(''));
    expect((await node.sender.ok(agreements21(party(RECEIVER)))).texts('RoleCode')).to.eql([
      'BUNE',
      'BUNE',
      'CP',
      'CS',
    ]);
    expect((await node.sender.ok(agreements21(party('') + typeCode('EVN')))).texts('ProfileID')).to.eql(['Toolbox']);
    expect((await node.sender.ok(agreements21(party('TRUSTADMINPARTY')))).texts('InterchangeAgreement')).to.eql([]);
    await node.sender.refused(agreements21(party(SENDER, RECEIVER)), 'error.hardrule', /at most one/);
    await node.sender.refused(agreements21(party('NOBODY')), 'error.hardrule', /unknown/);
    await node.sender.refused(agreements21(typeCode('BDL').repeat(501)), 'error.hardrule', /500/);
  });

  it('returns at most 500 documents, and none older than a year', async () => {
    await node.sandbox.context.database.transaction(async ({ sql }) => {
      const original = await sql('etrustex_message').where({ document_id: 'two' }).first();
      delete original.id;
      for (let count = 1; count <= 500; count++)
        await sql('etrustex_message').insert({ ...original, document_id: `copy ${count}` });
    });
    for (const request of [inbox(), query(typeCode('EVN'))]) {
      expect((await node.receiver.ok(request)).listed)
        .to.have.length(500)
        .and.not.to.include('EVN two');
    }
    await node.sandbox.advance(368 * DAY);
    for (const request of [inbox(), query()]) expect((await node.receiver.ok(request)).listed).to.eql([]);
  });
});
