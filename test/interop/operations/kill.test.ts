import { setTimeout } from 'node:timers/promises';
import { expect } from 'chai';
import { startPostgres } from '../../../scripts/postgres.js';
import { eventually } from '../../support/eventually.js';
import { Ledger, SERVICES } from './ledger.js';
import { Node, twoNodes } from './node.js';

const KILLS = Number(process.env.SOAPSTONE_TEST_KILLS ?? 50);
// Starting is most of the cost, so the services take turns. With 8, all run in every life.
const SERVICES_PER_LIFE = Number(process.env.SOAPSTONE_TEST_SERVICES_PER_LIFE ?? 2);
// Keeps every list within one reply: e-TrustEx's inbox shows 500.
const MAX_WRITES_PER_LIFE = 8;

describe('SIGKILL during writes', function () {
  this.timeout(900_000);

  /** Starts the node, writes to its services at once, and kills it after an acknowledgement of the first one. */
  async function live(node: Node, ledger: Ledger, turn: number, meanwhile?: () => Promise<unknown>) {
    const inTurn = [...SERVICES, ...SERVICES].slice(turn % SERVICES.length);
    const services = inTurn.slice(0, meanwhile ? SERVICES.length : SERVICES_PER_LIFE);
    const [awaited] = services;
    if (!node.isRunning) await node.start(services);
    let ended = false;
    const keepWriting = async (service) => {
      for (let count = 0; !ended && count < MAX_WRITES_PER_LIFE;)
        if (await ledger.write(node, service)) count++;
        else await setTimeout(50);
    };
    const others = services.map(keepWriting);
    try {
      await meanwhile?.();
      await eventually(
        async () => expect(await ledger.write(node, awaited), String(ledger.lastError.get(awaited))).to.be.true,
        60_000,
      );
      // Every other kill comes at once, when a reply that went out before its commit would be lost.
      if (turn % 2 === Math.floor(turn / SERVICES.length) % 2) await setTimeout((turn * 37) % 150);
      expect(node.isRunning, 'The server ended by itself').to.equal(true);
    } finally {
      ended = true;
      await node.kill();
      await Promise.all(others);
    }
  }

  it(`loses and doubles nothing over ${KILLS} kills on SQLite`, async () => {
    const node = new Node();
    try {
      const ledger = await Ledger.open(await node.start());
      for (let turn = 0; turn < KILLS; turn++) await live(node, ledger, turn);
      await ledger.verify(await node.start());
      console.log(`      ${ledger}`);
    } finally {
      await node.kill();
    }
  });

  it(`loses and doubles nothing over ${KILLS} kills of two nodes, and a crash of PostgreSQL`, async () => {
    const postgres = await startPostgres();
    const nodes = twoNodes(postgres.url);
    const startBoth = () => Promise.all(nodes.map((node) => node.start()));
    try {
      await startBoth();
      const ledger = await Ledger.open(nodes[0]);
      let turn = 0;
      const killUntil = (last) =>
        Promise.all(
          nodes.map(async (node) => {
            while (turn < last) await live(node, ledger, turn++);
          }),
        );
      await killUntil(KILLS / 2);
      await startBoth();

      // Both nodes outlive the crash, with writes under way, and must work again without a restart.
      const readiness = async () =>
        (await Promise.all(nodes.map((node) => node.probe('/readyz')))).map((one) => one.status);
      const outage = (async () => {
        await ledger.writeToEach(nodes[0]);
        await postgres.crash();
        expect(await readiness()).to.eql([503, 503]);
        expect((await nodes[0].probe('/healthz')).status).to.equal(200);
        for (const service of SERVICES) expect(await ledger.write(nodes[1], service), service).to.equal(false);
        await postgres.start();
        await eventually(async () => expect(await readiness()).to.eql([200, 200]));
      })();
      await Promise.all(nodes.map((node) => live(node, ledger, turn++, () => outage)));

      await killUntil(KILLS);
      await startBoth();
      expect(await ledger.verify(nodes[0])).to.eql(await ledger.verify(nodes[1]));
      console.log(`      ${ledger}`);
    } finally {
      await Promise.all(nodes.map((node) => node.kill()));
      await postgres.remove();
    }
  });
});
