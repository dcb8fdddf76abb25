import { constants, publicEncrypt } from 'node:crypto';
import { expect } from 'chai';
import { parseXml } from '../../../src/xml/parse.js';
import { childElements } from '../../../src/xml/tree.js';
import { standaloneXml } from '../../../src/xml/write.js';
import { all, Caller, useNode } from './support/node.js';
import { assertPublished } from './support/published.js';
import {
  agreements21,
  attached,
  bundle,
  createAgreement,
  createParty,
  deleteDocument,
  fetchWrapper,
  identification,
  inbox,
  parent,
  RECEIVER,
  response,
  retrieve,
  SENDER,
  store,
  tag,
} from './support/requests.js';

describe('e-TrustEx operational services', () => {
  const node = useNode();
  const named = (name: string, ...identifiers: string[]) =>
    identifiers.map(identification).join('') + tag('cac:PartyName', tag('cbc:Name', name));
  const login = (username: string, password = btoa('pa55'), encrypted = false, more = '') =>
    tag(
      'ec21:PartyCredentials',
      `${tag('ec21:Username', username)}<ec21:Password encrypted="${encrypted}">${password}</ec21:Password>${more}`,
    );
  const THIRD_PARTY = tag('ec21:ThirdPartyIndicator', true);
  const member = (party: string, role = 'BUNE', agent?: string) =>
    tag(
      'ec21:PartyRole',
      tag('ec21:Party', identification(party) + tag('cac:AgentParty', agent && identification(agent))) +
        tag('cbc:RoleCode', role),
    );
  const profile = (name = 'Bundle') => tag('cbc:ProfileID', name);
  const levels = (...codes: number[]) =>
    tag(
      'ec21:SecurityInformation',
      ['Confidentiality', 'Integrity', 'Availability']
        .map((name, index) => tag(`ecb:${name}LevelCode`, codes[index]))
        .join(''),
    );
  const from = (date: string) => tag('cac:ValidityPeriod', tag('cbc:StartDate', date));
  const user = (username: string, party: string) =>
    new Caller(node.sandbox, party, { username, password: 'pa55' }, RECEIVER);

  /** Retrieves the receiver's new events, oldest first, and returns their kinds. */
  async function events() {
    const kinds = [];
    for (const entry of (await node.receiver.ok(inbox())).listed.filter((each) => each.startsWith('EVN')).reverse()) {
      const { root } = await node.receiver.ok(retrieve(entry.slice(4), { type: 'EVN', from: 'etrustex', mark: true }));
      const [document] = all(root, 'EventNotification');
      assertPublished(
        parseXml(
          `<SubmitEventNotificationRequest xmlns="${document.namespace}">${standaloneXml(document)}</SubmitEventNotificationRequest>`,
        ).root,
      );
      kinds.push(childElements(all(root, 'Event')[0])[0].name);
    }
    return kinds;
  }

  before(async () => {
    await node.agree({ id: await node.idOf('etrustex') }, node.receiver, {
      profile: 'Toolbox',
      firstRole: 'CP',
      secondRole: 'CS',
    });
    await node.admin('PATCH', `parties/${node.receiver.id}`, { events: ['CFG'] });
  });

  it('creates parties and an agreement that work at once, and tells subscribers', async () => {
    const certificate = node.sandbox.credential('etrustex-admin').certificate.raw.toString('base64');
    const ack = await node.operator.ok(
      createParty(named(' Αθήνα ', 'NEW', 'EL:VAT#9') + login('new') + tag('ec21:X509Certificate', certificate)),
    );
    expect([...ack.texts('DocumentReference/ID'), ...ack.texts('DocumentTypeCode')]).to.eql(['P', 'CFG_PTY']);
    await node.operator.ok(
      createAgreement(member('EL:VAT#9') + member(RECEIVER, 'bune') + levels(6, 2, 1) + profile('bundle')),
    );
    await user('new', 'NEW').ok(bundle('hello'));
    const answer = await user('new', 'NEW').ok(agreements21());
    expect(['Name', 'X509Certificate', 'ConfidentialityLevelCode'].map((name) => answer.texts(name)[0])).to.eql([
      'Αθήνα',
      certificate,
      '6',
    ]);
    expect(await events()).to.eql(['UpdatePartyEvent', 'CreatePartyEvent', 'CreateInterchangeAgreementEvent']);
  });

  it("makes a party agreement with an agent, whose password came encrypted for the node's key", async () => {
    const { certificate } = node.sandbox.context.credential();
    await node.operator.ok(createParty(named('Silent', 'SILENT')));
    await node.operator.refused(
      createAgreement(member('SILENT') + member(RECEIVER) + profile()),
      'error.hardrule',
      /could not connect/,
    );
    for (const [name, padding, partner] of [
      ['java', constants.RSA_PKCS1_PADDING, RECEIVER],
      ['oaep', constants.RSA_PKCS1_OAEP_PADDING, SENDER],
    ] as const) {
      const password = publicEncrypt({ key: certificate.publicKey, padding }, Buffer.from('pa55')).toString('base64');
      await node.operator.ok(createParty(named(name, name) + THIRD_PARTY + login(name, password, true)));
      await node.operator.ok(createAgreement(member('SILENT', 'BUNE', name) + member(partner) + profile()));
      await user(name, 'SILENT').ok(bundle(name));
    }
  });

  it('applies the hard rules of Create Party, and keeps nothing of a refused one', async () => {
    const valid = named('X', 'X');
    const refusals: [string, RegExp][] = [
      [named('X'), /at least one/],
      [named('X', ' '), /identifier must be present/],
      [named('X', 'XX#1'), /scheme 'XX'/],
      [identification('X'), /one PartyName/],
      [valid + named('Y'), /one PartyName/],
      [named(' ', 'X'), /name must be present/],
      [named('x'.repeat(256), 'X'), /255/],
      [named('X', 'x'.repeat(256)), /255/],
      [named('αθήνα', 'X') + login('x'), /name .* is taken/],
      [named('X', '1', 'GLN#2'), /more than one/],
      [named('X', 'new'), /identifier .* is taken/],
      [valid + THIRD_PARTY, /PartyCredentials/],
      [valid + login(''), /Username must be present/],
      [valid + login('NEW'), /Username .* is taken/],
      [valid + login('x', ''), /Password must be present/],
      [valid + login('x', 'not base64!'), /Base64/],
      [valid + login('x', 'AAAA'.repeat(64)), /255/],
      [valid + tag('ec21:X509Certificate', 'AAAA'), /not an X.509/],
      [valid + tag('ec21:X509Certificate', 'AAAA'.repeat(35_000)), /100 KB/],
    ];
    for (const [content, reason] of refusals)
      await node.operator.refused(createParty(content), 'error.hardrule', reason);
    await node.operator.refused(
      createParty(valid + login('x').replace(' encrypted="false"', '')),
      'error.xsd',
      /encrypted/,
    );
    await node.operator.ok(
      createParty(valid + login('x', undefined, false, tag('ec21:RequiredSignatureIndicator', true))),
    );
    await user('x', 'X').refused(inbox(), 'error.unauthorized', /signed/);
  });

  it('applies the hard rules of Create Interchange Agreement', async () => {
    const pair = member('X') + member(SENDER);
    await node.admin('PUT', 'profiles/Elsewhere', { transactions: ['bundle'] });
    const refusals: [string, RegExp][] = [
      [pair + profile(''), /ProfileID/],
      [pair + profile('None'), /does not exist/],
      [pair + profile('Elsewhere'), /does not exist/],
      [member('X', 'TRUSTED') + member(SENDER) + profile('Admin'), /operator/],
      [pair + member(RECEIVER) + profile(), /two PartyRole/],
      [member('X', '') + member(SENDER) + profile(), /RoleCode must be present/],
      [member('X', 'BOSS') + member(SENDER) + profile(), /code list/],
      [pair.replace(identification('X'), '') + profile(), /one PartyIdentification/],
      [member('') + member(SENDER) + profile(), /must be present/],
      [pair + profile() + from('2020-01-01'), /past/],
      [pair + levels(7, 0, 0) + profile(), /Confidentiality/],
      [pair + levels(0, 3, 0) + profile(), /Integrity/],
      [pair + levels(0, 0, 3) + profile(), /Availability/],
      [member('NOBODY') + member(SENDER) + profile(), /does not exist/],
      [member('java') + member(SENDER) + profile(), /is a third party/],
      [member('X', 'BUNE', 'NEW') + member(SENDER) + profile(), /not a third party/],
      [member('X', 'CP') + member(SENDER, 'CP') + profile(), /only one/],
      [member('X', 'SUP') + member(SENDER, 'CUST') + profile(), /No transaction/],
      [member(RECEIVER) + member(SENDER) + profile(), /already/],
    ];
    for (const [content, reason] of refusals)
      await node.operator.refused(createAgreement(content), 'error.hardrule', reason);
    await node.operator.ok(createAgreement(pair + profile() + from('2099-01-01')));
    expect((await node.sender.ok(agreements21())).texts('StartDate')).to.include('2099-01-01');
  });

  it('leaves configuration to a trusted party', () =>
    node.sender.refused(createParty(named('Z', 'Z')), 'error.unauthorized'));

  it('deletes a document with its descendants and the wrappers that nothing else needs', async () => {
    const { sender, receiver } = node;
    await events();
    await node.admin('PATCH', `parties/${receiver.id}`, { events: ['DOC'], mayDelete: [] });
    for (const request of [
      store('own'),
      store('shared'),
      bundle('root', { wrappers: ['own', 'shared'] }),
      bundle('other', { wrappers: ['shared'] }),
    ]) {
      await sender.ok(request);
    }
    await sender.ok(bundle('child', { more: parent('root') }));
    await sender.ok(attached('grandchild', 'child'));
    await receiver.ok(response('reply', 'root', 'BDL:7'));

    await receiver.refused(deleteDocument('root'), 'error.hardrule', /not allowed/);
    for (const wrong of [{ from: '' }, { to: '' }, { type: '' }])
      await sender.refused(deleteDocument('root', wrong), 'error.hardrule', /present/);
    await sender.ok(deleteDocument('root'));
    await sender.refused(deleteDocument('root'), 'error.notexisting');
    expect([await sender.state('grandchild', { type: '916' }), await receiver.state('reply', { type: '301' })]).to.eql([
      ['0'],
      ['0'],
    ]);
    expect([
      (await sender.ok(fetchWrapper('own'))).files.length,
      (await sender.ok(fetchWrapper('shared'))).files.length,
    ]).to.eql([0, 1]);
    expect(await events()).to.eql(['DeleteDocumentEvent']);
  });

  it("publishes and audits the operator's changes, and refuses wrong ones", async () => {
    const statusOf = async (method: string, path: string, body?: object) =>
      (await node.sandbox.admin(method, `/api/etrustex/${path}`, body)).status;
    await node.admin('PATCH', `parties/${node.receiver.id}`, { events: ['CFG'] });
    const { id } = await node.admin('POST', 'parties', { name: 'Brief', identifiers: ['NAL#B'] });
    const agreement = await node.agree({ id }, node.sender);
    expect(await node.admin('GET', `agreements?party=${id}`)).to.eql([agreement]);
    expect(await node.admin('GET', `parties/${id}`)).to.deep.include({ identifiers: ['NAL#B'], agents: [] });
    expect([
      await statusOf('DELETE', `parties/${id}`),
      await statusOf('DELETE', `parties/${await node.idOf('etrustex')}`),
      await statusOf('POST', 'parties', { name: 'brief', identifiers: ['1'] }),
      await statusOf('PUT', 'profiles/bundle', { transactions: ['inbox'] }),
      await statusOf('POST', 'parties', { name: 'Lost', identifiers: ['1'], domain: 'None' }),
      await statusOf('DELETE', `parties/${id}/agents/${id}`),
      await statusOf('PUT', 'domains/Generic', { profiles: ['None'] }),
      await statusOf('POST', 'agreements', { first: id, second: id }),
    ]).to.eql([409, 409, 409, 409, 404, 404, 400, 400]);
    await node.admin('DELETE', `agreements/${agreement.id}`);
    await node.admin('DELETE', `parties/${id}`);
    expect((await events()).slice(-2)).to.eql(['DeleteInterchangeAgreementEvent', 'DeletePartyEvent']);
    const audited = await node.sandbox.context.database
      .sql('audit')
      .where({ subject: `party ${id}` })
      .orderBy('id')
      .pluck('action');
    expect(audited).to.eql(['party.create', 'party.delete']);
  });
});
