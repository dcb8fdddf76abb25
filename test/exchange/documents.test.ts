import { expect } from 'chai';
import { Binary } from '../../src/binding/binary.js';
import { selectDocuments } from '../../src/exchange/tables.js';
import { DAY } from '../support/clock.js';
import { rejection } from '../support/rejection.js';
import { type Desk, startDesk } from './desk.js';

describe('mailboxes', () => {
  let desk: Desk;
  before(async () => (desk = await startDesk({}, { simulateBackOffice: false, retentionDays: 30 })));
  after(() => desk.sandbox.stop());

  it('hand out documents in order, by topic or metadata, and only to their owner', async () => {
    const mailbox = 'ordered';
    const sent = [];
    for (const more of [{}, { topic: 'ICS' }, { metadata: { office: "O'1" } }, {}])
      sent.push((await desk.send({ mailbox, ...more })).id);
    const take = async (filter = {}) => {
      const taken = await desk.documents.takeNext({ mailbox, ...filter });
      return taken && [sent.indexOf(taken.document.id), taken.hasNext];
    };
    expect(await take({ mailbox: 'other' })).to.be.undefined;
    expect([await take({ topic: 'ICS' }), await take({ metadata: { office: "O'1" } })]).to.eql([
      [1, false],
      [2, false],
    ]);
    expect([await take(), await take(), await take()]).to.eql([[0, true], [3, false], undefined]);
  });

  it('never give concurrent pollers the same document', async () => {
    const sent = await Promise.all(Array.from({ length: 10 }, () => desk.send({ mailbox: 'busy' })));
    const taken = await Promise.all(Array.from({ length: 15 }, () => desk.documents.takeNext({ mailbox: 'busy' })));
    expect(taken.filter(Boolean).map(({ document }) => document.id)).to.have.members(sent.map(({ id }) => id));
  });

  it('keep a fetched document open until it is confirmed, and never reopen it', async () => {
    const { id, mailbox } = await desk.send({ mailbox: 'confirming' });
    const mark = async (state, change?) =>
      (await desk.sandbox.context.database.transaction((tx) => desk.documents.mark(tx, id, state, change)))?.state;
    const open = () => desk.documents.count({ direction: 'outbound', mailbox, open: true });
    expect([await mark('delivered', { from: ['fetched'] }), await mark('fetched'), await open()]).to.eql([
      undefined,
      'fetched',
      1,
    ]);
    expect([await mark('delivered', { from: ['fetched'] }), await mark('fetched'), await open()]).to.eql([
      'delivered',
      undefined,
      0,
    ]);
    const { body } = await desk.sandbox.admin('GET', `/api/audit?subject=${id}`);
    expect(body.map(({ action }) => action)).to.eql(['outbound.delivered', 'outbound.fetched', 'outbound.pending']);
  });

  it('store one document per reference and mailbox', async () => {
    const same = await Promise.all([1, 2, 3].map(() => desk.receive('<a/>', { reference: 'R' })));
    expect(same.map(({ outcome }) => outcome)).to.have.members(['added', 'repeated', 'repeated']);
    expect((await desk.receive('<b/>', { reference: 'R' })).outcome).to.equal('conflict');
    expect((await desk.receive('<b/>', { reference: 'R', mailbox: 'ben' })).outcome).to.equal('added');
  });

  it("store nothing when the service's own write fails", async () => {
    const draft = { mailbox: 'undone', type: 'Form', content: Binary.from('x'), metadata: {} };
    await rejection(desk.documents.receive(draft, { also: () => Promise.reject(new Error()) }));
    expect(await desk.documents.count({ mailbox: 'undone' })).to.equal(0);
  });

  it('are searched by time and page, and lose only old, finished documents', async () => {
    const mailbox = 'aging';
    const [finished, open] = [await desk.send({ mailbox }), await desk.send({ mailbox })];
    await desk.documents.takeNext({ mailbox });
    await desk.sandbox.advance(29 * DAY);
    const recent = await desk.send({ mailbox });
    const ids = async (query, page = {}) =>
      (await desk.documents.list({ mailbox, ...query }, { limit: 9, ...page })).map(({ id }) => id);
    expect(await ids({ createdFrom: recent.createdAt })).to.eql([recent.id]);
    expect(await ids({ createdTo: open.createdAt }, { newestFirst: true, offset: 1 })).to.eql([finished.id]);
    await desk.sandbox.advance(2 * DAY);
    expect(await ids({})).to.eql([open.id, recent.id]);
    expect((await rejection(desk.documents.read(finished.content))).message).to.include('There is no blob');
  });

  it('are polled and looked up through the right index', async function () {
    const { database } = desk.sandbox.context;
    if (database.dialect !== 'sqlite') this.skip();
    const mine = { direction: 'outbound', mailbox: 'anna' };
    for (const [index, query] of [
      ['mailbox', { ...mine, open: true }],
      ['mailbox', { ...mine, state: 'pending' }],
      ['topic', { ...mine, open: true, topic: 'ICS' }],
      ['direction', { direction: 'inbound', state: 'pending' }],
      ['id', { ...mine, id: 'x' }],
      ['id', { ...mine, id: 'x', open: true }],
      ['reference', { ...mine, reference: 'x' }],
      ['reference', { mailbox: 'anna', reference: 'x' }],
      ['reply', { ...mine, inReplyTo: 'x' }],
      ['reply', { inReplyTo: 'x' }],
      ['reply', { mailbox: 'anna', inReplyTo: 'x' }],
      ['reference', { reference: 'x' }],
      ['reference', { reference: 'x', direction: 'inbound' }],
      ['time', { mailbox: 'anna', createdFrom: new Date(0), createdTo: new Date() }],
      ['time', { ...mine, createdFrom: new Date(0), createdTo: new Date() }],
    ]) {
      const { sql, bindings } = selectDocuments(database, 'desk', query).orderBy('sequence').limit(2).toSQL();
      const plan = (await database.sql.raw(`explain query plan ${sql}`, bindings)).map(({ detail }) => detail).join();
      expect(plan, JSON.stringify(query)).to.include(`exchange_by_${index} `);
      if (query.open ?? query.state) expect(plan).not.to.include('TEMP B-TREE');
    }
  });
});
