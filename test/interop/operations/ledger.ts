import { expect } from 'chai';
import { services } from '../../../src/services/index.js';
import { DAY } from '../../support/clock.js';
import { eventually } from '../../support/eventually.js';
import type { Node } from './node.js';
import { newId, writers } from './writers.js';

export const SERVICES = services.map(({ name }) => name);

/** What was sent to each service, and what it acknowledged. */
export class Ledger {
  readonly sent = new Set<string>();
  readonly acknowledged = new Map(SERVICES.map((service) => [service, [] as string[]]));
  readonly lastError = new Map<string, Error>();

  static async open(node: Node) {
    for (const service of SERVICES) await writers[service].prepare?.(node);
    return new Ledger();
  }

  /** Whether the write was acknowledged. */
  async write(node: Node, service: string) {
    const id = newId();
    this.sent.add(id);
    try {
      await writers[service].write(node, id);
    } catch (error) {
      this.lastError.set(service, error);
      return false;
    }
    this.acknowledged.get(service).push(id);
    return true;
  }

  async writeToEach(node: Node) {
    for (const service of SERVICES) if (!(await this.write(node, service))) throw this.lastError.get(service);
  }

  /** Waits for the background work, checks that each acknowledged write is there once, and returns all that are. */
  async verify(node: Node, acknowledged = this.acknowledged) {
    // Deadlines that are days away stay in the queue.
    const isOwed = ({ state, runAt }) => state !== 'pending' || Date.parse(runAt) < Date.now() + DAY;
    await eventually(async () => {
      const owed = (await node.list('/api/jobs', 'id')).filter(isOwed);
      expect(owed.length, JSON.stringify(owed.slice(0, 3))).to.equal(0);
    }, 120_000);
    const all = {};
    for (const service of SERVICES) {
      const stored = (all[service] = (await writers[service].stored(node)).sort());
      expect(stored, `${service}: nothing twice`).to.eql([...new Set(stored)]);
      expect(stored, `${service}: all that was acknowledged`).to.include.members(acknowledged.get(service));
      expect([...this.sent], `${service}: only what was sent`).to.include.members(stored);
    }
    return all;
  }

  toString() {
    return `${[...this.acknowledged.values()].flat().length} of ${this.sent.size} writes acknowledged`;
  }
}
