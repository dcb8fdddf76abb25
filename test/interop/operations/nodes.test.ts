import { once } from 'node:events';
import { request } from 'node:https';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { expect } from 'chai';
import { startPostgres } from '../../../scripts/postgres.js';
import * as puesc from '../../services/puesc/support.js';
import * as sdscau from '../../services/sdscau/support.js';
import { eventually } from '../../support/eventually.js';
import { temporaryFolder } from '../../support/folders.js';
import { run } from '../../support/programs.js';
import { Ledger, SERVICES } from './ledger.js';
import { CLI, Node, twoNodes } from './node.js';
import { newId, puescRequest } from './writers.js';

describe('two nodes on PostgreSQL', function () {
  this.timeout(300_000);
  let postgres, first: Node, second: Node, ledger: Ledger;
  const nodes: Node[] = [];
  const soapstone = async (command, folder, { config }: Node) => {
    const { status, stderr } = await run(process.execPath, [CLI, command, folder, '--config', config]);
    return [status, stderr].join(' ').trim();
  };
  const handIn = (id = newId()) => (ledger.sent.add(id), puescRequest(first, id));

  before(async () => {
    postgres = await startPostgres();
    nodes.push(...([first, second] = twoNodes(postgres.url)));
    // At once, so that they race to migrate and to seed.
    await Promise.all([first.start(), second.start()]);
    ledger = await Ledger.open(first);
  });
  after(async () => {
    await Promise.all(nodes.map((node) => node.kill()));
    await postgres?.remove();
  });

  it('refuses on one node a token that the other has accepted, even at the same moment', async () => {
    const token = sdscau.tokenFields(first);
    const poll = (node) => sdscau.call(node, 'retrieveNewOutputMessagesIds', { receiver: sdscau.EORI }, token);
    expect([(await poll(first)).status, (await poll(second)).code]).to.eql([200, '12']);

    const message = handIn();
    const replies = await Promise.all([first, second, first, second].map((node) => node.post(puesc.PATH, message)));
    expect(replies.filter(({ status }) => status === 200)).to.have.length(1);
    const replays = () =>
      [first, second]
        .flatMap(({ logs }) => logs)
        .filter(({ path, reason }) => path === puesc.PATH && /nonce/i.test(`${reason}`));
    await eventually(() => expect(replays()).to.have.length(3));
  });

  it('serves the same data from a backup taken under writes, on SQLite and again on PostgreSQL', async () => {
    await ledger.writeToEach(second);
    const before = structuredClone(ledger.acknowledged);
    const [fromPostgres, fromSqlite] = [temporaryFolder(), temporaryFolder()];
    async function backUpWhileWriting(node, folder) {
      let done = false;
      const backup = soapstone('backup', folder, node).finally(() => (done = true));
      for (let turn = 0; !done; turn++) await ledger.write(node, SERVICES[turn % SERVICES.length]);
      expect(await backup).to.equal('0');
    }
    async function restored(folder, settings = {}) {
      const node = new Node({ certs: join(temporaryFolder(), 'certs'), ...settings });
      nodes.push(node);
      expect(await soapstone('restore', folder, node)).to.equal('0');
      return node.start();
    }
    await backUpWhileWriting(first, fromPostgres);
    expect(await soapstone('restore', fromPostgres, first)).to.match(/^1 soapstone: .*The database is not empty/);

    const onSqlite = await restored(fromPostgres);
    expect(onSqlite.login('puesc-trader')).to.eql(first.login('puesc-trader'));
    const served = await ledger.verify(onSqlite, before);
    await backUpWhileWriting(onSqlite, fromSqlite);
    await onSqlite.kill();

    const other = await startPostgres();
    try {
      const onPostgres = await restored(fromSqlite, { database: other.url });
      await ledger.verify(onPostgres, new Map(Object.entries(served)));
      await ledger.writeToEach(onPostgres).finally(() => onPostgres.kill());
    } finally {
      await other.remove();
    }
  });

  it('outlives SIGHUP, and on SIGTERM finishes the request under way but takes no other', async () => {
    second.child.kill('SIGHUP');
    const headers = { 'content-type': 'text/xml', expect: '100-continue' };
    const sending = request(second.url + puesc.PATH, { method: 'POST', headers, agent: false, ...second.tls() });
    await once(sending, 'continue');
    const ended = second.kill('SIGTERM');
    await eventually(async () =>
      expect(await second.probe('/readyz').catch(({ code }) => code)).to.equal('ECONNREFUSED'),
    );
    const [response] = await once(sending.end(handIn()), 'response');
    expect(await text(response)).to.include('sysRef');
    expect(await ended).to.equal(0);
  });
});
