import { randomBytes } from 'node:crypto';
import packet, { type Answer } from 'dns-packet';
import type { Logger } from '../../../../soap/logger.js';
import type { Subdomain } from '../../configuration/tables.js';
import { SmlError } from '../../errors.js';
import { type DnsClient, refusal } from '../client.js';
import { labelColumn } from '../names.js';
import { type DnsRecord, dnsRecord, zoneLine } from '../records.js';

/** All that a name is to have. */
export interface Node {
  readonly name: string;
  readonly records: readonly DnsRecord[];
}

// A message holds 65,535 bytes, of which the header and a signature need some.
const MAX_UPDATE_BYTES = 60_000;
// A, CNAME and NAPTR by number: under their names, dns-packet insists on data.
const MANAGED_TYPES = ['UNKNOWN_1', 'UNKNOWN_5', 'UNKNOWN_35'];

/** Makes the server's A, CNAME and NAPTR records of these names what is given, each name in one step. */
export async function replaceNodes(
  client: DnsClient,
  zone: string,
  nodes: readonly Node[],
  log: Logger,
): Promise<void> {
  for (const batch of inBatches(nodes)) await send(client, zone, batch, log);
}

async function send(client: DnsClient, zone: string, nodes: readonly Node[], log: Logger): Promise<void> {
  const changes = nodes.flatMap(changesFor);
  let rcode = await client.update(zone, changes);
  // A server that takes a harmless update between two refusals objects to a record, which must not hold up the others.
  const objects = rcode === 'REFUSED' && (await client.update(zone, harmlessChanges(zone, nodes))) === 'NOERROR';
  if (objects) rcode = await client.update(zone, changes);

  const records = nodes.flatMap((node) => node.records);
  if (rcode === 'NOERROR') {
    for (const record of records) log.info({ event: eventOf(record), record: zoneLine(record) }, 'Published a record');
  } else if (!objects || rcode !== 'REFUSED') {
    throw refusal(`update the zone ${zone}`, rcode);
  } else if (nodes.length > 1) {
    for (const node of nodes) await send(client, zone, [node], log);
  } else {
    log.error({ zone, name: nodes[0]?.name, records: records.map(zoneLine) }, 'The DNS server refuses a name');
  }
}

/** Clears an unused name beside the first of these, so that the same update policy applies. */
function harmlessChanges(zone: string, [first]: readonly Node[]): Answer[] {
  const parent = first && first.name !== zone ? first.name.slice(first.name.indexOf('.') + 1) : zone;
  return changesFor({ name: `${probeLabel()}.${parent}`, records: [] });
}

/** Writes a record, reads it back and removes it. */
export async function probe(client: DnsClient, { name: subdomain, zone }: Subdomain): Promise<void> {
  const name = `${probeLabel()}.${subdomain}`;
  const update = async (records: DnsRecord[]): Promise<void> => {
    const rcode = await client.update(zone, changesFor({ name, records }));
    if (rcode !== 'NOERROR') throw refusal(`update the zone ${zone}`, rcode);
  };
  await update([dnsRecord(name, 'A', '127.0.0.1')]);
  const answers = await client.query(name, 'A').finally(() => update([]));
  if (answers.length === 0) throw new SmlError('dns', `The DNS server does not answer what was written to ${zone}.`);
}

function probeLabel(): string {
  return `probe-${randomBytes(8).toString('hex')}`;
}

function changesFor({ name, records }: Node): Answer[] {
  const removals = MANAGED_TYPES.map((type) => ({ name, type, class: 'ANY', ttl: 0, data: Buffer.alloc(0) }) as Answer);
  return [...removals, ...records];
}

function inBatches(nodes: readonly Node[]): Node[][] {
  const batches: Node[][] = [];
  let room = 0;
  for (const node of nodes) {
    const size = packet.encodingLength({ authorities: changesFor(node) });
    if (size > room) {
      batches.push([]);
      room = MAX_UPDATE_BYTES;
    }
    batches.at(-1)?.push(node);
    room -= size;
  }
  return batches;
}

function eventOf({ name, type }: DnsRecord): string {
  if (type !== 'CNAME') return type === 'NAPTR' ? 'BUS-030' : 'BUS-032';
  return labelColumn(name.slice(0, name.indexOf('.'))) ? 'BUS-029' : 'BUS-031';
}
