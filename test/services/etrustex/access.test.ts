import { expect } from 'chai';
import { nodeService } from '../../../src/generated/etrustex/Node.js';
import { secureMessage } from '../../../src/soap/wss/secure.js';
import { DAY } from '../../support/clock.js';
import { useNode, type Caller } from './support/node.js';
import * as requests from './support/requests.js';
import {
  attached,
  bundle,
  event,
  fetchWrapper,
  inbox,
  query,
  RECEIVER,
  response,
  retrieve,
  SENDER,
  store,
} from './support/requests.js';

describe('e-TrustEx access', () => {
  const node = useNode();
  const UNAUTHORIZED = 'error.unauthorized';
  const everyOperation = [
    ...[
      bundle('X'),
      response('X', 'B', 'BDL:7'),
      attached('X', 'B'),
      event('X'),
      store('X'),
      fetchWrapper('W'),
      requests.deleteWrapper('W'),
    ],
    ...[inbox(), { ...inbox(), namespace: 'InboxRequest-2.1' }, query(), retrieve('B'), requests.view('B')],
    ...[
      requests.status('B'),
      { ...requests.status('B'), namespace: 'StatusRequest-2.2' },
      requests.agreements(),
      requests.agreements21(),
    ],
    ...[requests.deleteDocument('B'), requests.createParty(''), requests.createAgreement('')],
  ];
  let outsider: Caller;

  before(async () => {
    await node.sender.ok(store('W'));
    await node.sender.ok(bundle('B', { wrappers: ['W'] }));
    outsider = await node.party('OUTSIDER', { mayDelete: ['Bundle'] });
  });

  it('challenges a caller without the right password', async () => {
    for (const basic of [undefined, { username: 'etrustex-sender', password: 'wrong' }]) {
      const { status, headers } = await node.sandbox.post('/etrustex/services', node.sender.envelope(inbox()), {
        basic,
      });
      expect([status, headers['www-authenticate']]).to.eql([401, 'Basic realm="trustexRealm", charset="UTF-8"']);
    }
  });

  it('refuses every operation to a party without an agreement, in its own name or any other', async () => {
    expect(everyOperation).to.have.length(Object.keys(nodeService.operations).length);
    for (const request of everyOperation) {
      await outsider.refused(request, UNAUTHORIZED, /No interchange agreement/);
      await outsider.refused(request, UNAUTHORIZED, /No party agreement/, { from: SENDER });
    }
  });

  it("shows nothing of others' documents to a party whose agreement is with one of them", async () => {
    await node.agree(outsider, node.receiver);
    for (const request of [inbox(), query(requests.endpoint('cac:SenderParty', SENDER))])
      expect((await outsider.ok(request)).listed).to.eql([]);
    for (const request of [retrieve, requests.status, requests.view, requests.deleteDocument])
      await outsider.refused(request('B'), 'error.hardrule');
    for (const id of ['W', 'missing']) await outsider.refused(fetchWrapper(id), UNAUTHORIZED);
    expect((await outsider.ok(requests.agreements21())).texts('Name')).to.eql(['OUTSIDER', RECEIVER]);
    await outsider.refused(bundle('X'), UNAUTHORIZED, /No interchange/, { to: SENDER });

    await outsider.ok(bundle('borrowed', { wrappers: ['W'] }));
    await outsider.ok(response('meddling', 'B', 'BDL:7', { more: requests.endpoint('cac:IssuerParty', SENDER) }));
    expect([await outsider.state('borrowed'), await outsider.state('meddling', { type: '301' })]).to.eql([
      ['9', 'BDL:6'],
      ['9', '301:5'],
    ]);
  });

  it('needs one header that names one sender, and a receiver for a submission', async () => {
    const { sender } = node;
    for (const header of [{ from: '' }, { from: 'NOBODY' }, { from: `NAL#${SENDER}` }, { to: [] }, { to: 'NOBODY' }]) {
      await sender.refused(bundle('X'), UNAUTHORIZED, undefined, header);
    }
    for (const times of [0, 2]) {
      (
        await sender.post(
          sender.envelope(inbox()).replace(/<s:Header>.*<\/s:Header>/, (header) => header.repeat(times)),
        )
      ).refused(UNAUTHORIZED);
    }
  });

  it('honours an agreement only from its start', async () => {
    const newcomer = await node.party('NEWCOMER');
    await node.agree(newcomer, node.receiver, { startsAt: new Date(Date.now() + DAY) });
    await newcomer.refused(bundle('X'), UNAUTHORIZED, /not started/);
    node.sandbox.clock.advance(DAY);
    await newcomer.ok(bundle('X')).finally(() => node.sandbox.clock.reset());
  });

  it('keeps business domains apart', async () => {
    await node.admin('PUT', 'domains/Justice', {});
    const [namesake, court] = [
      await node.party(RECEIVER, { domain: 'Justice' }),
      await node.party('COURT', { domain: 'Justice' }),
    ];
    await node.agree(namesake, court);
    await court.ok(bundle('J'));
    expect((await namesake.ok(inbox())).listed).to.eql(['BDL J']);
    await namesake.refused(bundle('X'), UNAUTHORIZED, undefined, { to: SENDER });
  });

  it('lets a third party do and see what its party agreement grants', async () => {
    const agent = await node.party('AGENT', { thirdParty: true });
    const grant = (party: Caller, transactions?: string[]) =>
      node.admin('PUT', `parties/${party.id}/agents/${agent.id}`, { transactions });
    await node.sender.ok(event('E'));
    await grant(node.receiver, ['inbox', 'event']);
    expect((await agent.ok(inbox(), { from: RECEIVER })).listed).to.eql(['EVN E']);
    await agent.refused(retrieve('B'), UNAUTHORIZED, /party agreement/, { from: RECEIVER });

    await grant(node.sender);
    await agent.ok(bundle('by agent'), { from: SENDER });
    await node.receiver.ok(response('re agent', 'by agent', 'BDL:7'));
    await node.receiver.ok(response('re B', 'B', 'BDL:7'));
    await node.withPolicy({ filterByIssuer: true }, async () => {
      expect((await agent.ok(inbox(), { from: SENDER })).listed).to.eql(['301 re agent']);
      expect(await node.sender.state('by agent')).to.eql(['0']);
    });
    await node.admin('DELETE', `parties/${node.sender.id}/agents/${agent.id}`);
    await agent.refused(inbox(), UNAUTHORIZED, /party agreement/, { from: SENDER });
  });

  describe('where a signature is required', () => {
    async function signed(request: requests.Request, identity = 'etrustex-sender') {
      const message = { version: '1.1', xml: node.sender.envelope(request), parts: [], mtom: false } as const;
      return (
        await secureMessage(message, { sign: { credential: node.sandbox.credential(identity) }, mustUnderstand: true })
      ).xml;
    }

    it("takes only an intact signature with the user's certificate", async () => {
      const { sender } = node;
      await node.admin('PATCH', '/api/accounts/etrustex/etrustex-sender', { attributes: { signatureRequired: true } });
      await sender.refused(bundle('S'), UNAUTHORIZED, /signed/);
      (await sender.post(await signed(bundle('S'), 'etrustex-receiver'))).refused(UNAUTHORIZED, /certificate/);
      (await sender.post((await signed(bundle('S'))).replace('>S<', '>T<'))).refused(UNAUTHORIZED);
      (await sender.post(await signed(bundle('S')))).ok();
      expect(String((await sender.post(await signed(fetchWrapper('W')))).files[0].bytes)).to.equal('hello');
    });

    it('can be for a whole domain', () =>
      node.withPolicy({ signatureRequired: true }, () => node.receiver.refused(inbox(), UNAUTHORIZED, /signed/)));
  });
});
