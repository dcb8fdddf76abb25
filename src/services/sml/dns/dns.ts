import type { AddressInfo } from 'node:net';
import type { ExtraListener, ServiceContext } from '../../service.js';
import type { Configuration } from '../configuration/configuration.js';
import { SmlError } from '../errors.js';
import { participantTable } from '../registry/participant-repository.js';
import { smpTable } from '../registry/smp-repository.js';
import type { Settings } from '../settings.js';
import { DnsClient } from './client.js';
import { listenForDns } from './listener.js';
import type { DnsChanges } from './outside/changes.js';
import { compareZone, type Difference } from './outside/compare.js';
import { outsideServer } from './outside/server.js';
import { unsigned } from './outside/signer.js';
import { type Node, probe, replaceNodes } from './outside/update.js';
import { type DnsRecord, isDnsRecord } from './records.js';
import { resolve } from './resolve.js';
import { createResponder } from './responder.js';
import { Zones } from './zones.js';

export interface Comparison {
  /** The number of differences. */
  readonly count: number;
  /** The first of them. */
  readonly differences: Difference[];
}

const TCP_LIMITS = { maxConnections: 256, timeoutMs: 10_000 };
const MAX_LISTED_DIFFERENCES = 1000;
const NAMES_PER_REPAIR = 600;

/** The SML's presence in the DNS: its own responder, and an outside server while `dnsClient.enabled` is set. */
export class Dns {
  private address: AddressInfo | undefined;

  constructor(
    private readonly context: ServiceContext<Settings>,
    private readonly configuration: Configuration,
    private readonly changes: DnsChanges,
  ) {}

  readonly listen: ExtraListener = async (address) => {
    const { log, settings } = this.context;
    const respond = createResponder(
      async (question) => resolve(await this.zones(), settings.nameServers, question),
      log,
    );
    const listener = await listenForDns(respond, { ...address, ...TCP_LIMITS }, log);
    this.address = listener.address;
    return { port: listener.address.port, close: () => listener.close() };
  };

  /** Throws unless the database answers, and the DNS server in use does so for every zone. */
  async checkAlive(): Promise<void> {
    const { subdomains } = await this.configuration.current();
    await Promise.all([smpTable, participantTable].map((table) => table(this.context.database).limit(1)));
    const outside = await this.outside();
    for (const subdomain of new Map(subdomains.map((one) => [one.zone, one])).values()) {
      if (outside) await probe(outside, subdomain);
      else if ((await this.embedded().query(subdomain.zone, 'SOA')).length === 0) {
        throw new SmlError('dns', `The embedded DNS server does not answer for the zone ${subdomain.zone}.`);
      }
    }
  }

  /** Tells the outside server what the database has now for the names that have changed. */
  update(zone: string, signal: AbortSignal): Promise<void> {
    return this.changes.drain(zone, async (names) => {
      const [outside, zones] = [await this.outside(signal), await this.zones()];
      if (!outside) return;
      const nodes: Node[] = [];
      for (const name of names) nodes.push({ name, records: await zones.recordsAt(name) });
      await replaceNodes(outside, zone, nodes, this.context.log);
    });
  }

  /** `undefined` without an outside server: the embedded one cannot differ from the database. */
  async compare({ repair, signal }: { repair: boolean; signal?: AbortSignal }): Promise<Comparison | undefined> {
    const [outside, zones] = [await this.outside(signal), await this.zones()];
    if (!outside) return undefined;
    const differences: Difference[] = [];
    let count = 0;
    for (const zone of zones.names) {
      const broken = new Set<string>();
      for await (const difference of compareZone(outside, zones, zone)) {
        if (++count <= MAX_LISTED_DIFFERENCES) differences.push(difference);
        if (repair) broken.add(difference.name);
        if (broken.size === NAMES_PER_REPAIR) await this.repair(zone, broken);
      }
      if (broken.size > 0) await this.repair(zone, broken);
    }
    return { count, differences };
  }

  /** The records as the DNS server in use has them. */
  async *records(): AsyncGenerator<DnsRecord> {
    const [outside, zones] = [await this.outside(), await this.zones()];
    for (const zone of zones.names) {
      for await (const record of outside?.transfer(zone) ?? zones.records(zone)) if (isDnsRecord(record)) yield record;
    }
  }

  private async repair(zone: string, names: Set<string>): Promise<void> {
    await this.context.database.transaction((tx) => this.changes.ofNames(tx, zone, [...names]));
    names.clear();
  }

  private async zones(): Promise<Zones> {
    return new Zones(this.context.database, await this.configuration.current());
  }

  private async outside(signal?: AbortSignal): Promise<DnsClient | undefined> {
    const server = outsideServer((await this.configuration.current()).properties);
    return server && new DnsClient(server, this.context.clock, signal);
  }

  private embedded(): DnsClient {
    if (!this.address) throw new SmlError('dns', 'The embedded DNS server is not listening.');
    const { address, port } = this.address;
    const host = { '0.0.0.0': '127.0.0.1', '::': '::1' }[address] ?? address;
    return new DnsClient({ host, port, timeoutMs: TCP_LIMITS.timeoutMs, signer: unsigned }, this.context.clock);
  }
}
