import type { Answer } from 'dns-packet';
import { canonicalName, labelsBelow, WILDCARD } from './names.js';
import { TTL_SECONDS } from './records.js';

/** What an authoritative server knows. Names are in canonical form. */
export interface ZoneData {
  /** The innermost zone that holds the name. */
  zoneOf(name: string): string | undefined;
  recordsAt(name: string): Promise<readonly Answer[]>;
  hasNamesBelow(name: string): Promise<boolean>;
}

export interface Resolution {
  readonly rcode: 'NOERROR' | 'NXDOMAIN' | 'REFUSED';
  readonly answers: Answer[];
  readonly authorities: Answer[];
}

const MAX_ALIASES = 8;

/** The algorithm of RFC 1034 4.3.2, without delegation or recursion. The first name of `nameServers` is the primary. */
export async function resolve(
  data: ZoneData,
  nameServers: readonly string[],
  question: { readonly name: string; readonly type: string },
): Promise<Resolution> {
  const answers: Answer[] = [];
  const visited = new Set<string>();
  for (let owner = question.name; ;) {
    const name = canonicalName(owner);
    const zone = data.zoneOf(name);
    if (zone === undefined || visited.has(name) || visited.size > MAX_ALIASES) {
      return { rcode: answers.length > 0 ? 'NOERROR' : 'REFUSED', answers, authorities: [] };
    }
    visited.add(name);

    const apex = name === zone ? [soa(zone, nameServers), ...nameServers.map((server) => ns(zone, server))] : undefined;
    const node = apex ? [...apex, ...(await data.recordsAt(name))] : await nodeAt(data, name, zone);
    const records = node?.map((record) => ({ ...record, name: owner })) ?? [];
    const matches = records.filter(({ type }) => question.type === 'ANY' || type === question.type);
    if (matches.length > 0) return { rcode: 'NOERROR', answers: [...answers, ...matches], authorities: [] };

    const [alias] = records;
    if (alias?.type !== 'CNAME') {
      return { rcode: node ? 'NOERROR' : 'NXDOMAIN', answers, authorities: [soa(zone, nameServers)] };
    }
    answers.push(alias);
    owner = alias.data;
  }
}

/** The records of a name or of the wildcard that covers it (RFC 4592). `undefined` when the name does not exist. */
async function nodeAt(data: ZoneData, name: string, zone: string): Promise<readonly Answer[] | undefined> {
  const records = await data.recordsAt(name);
  if (records.length > 0 || (await data.hasNamesBelow(name))) return records;

  // From the top, so that a query with a hundred labels costs no more than the zone is deep.
  let encloser = zone;
  for (const label of labelsBelow(name, zone).slice(1).reverse()) {
    const next = `${label}.${encloser}`;
    if (!(await data.hasNamesBelow(next)) && (await data.recordsAt(next)).length === 0) break;
    encloser = next;
  }
  const wildcard = await data.recordsAt(`${WILDCARD}.${encloser}`);
  return wildcard.length > 0 ? wildcard : undefined;
}

function ns(zone: string, server: string): Answer {
  return { name: zone, type: 'NS', ttl: 3600, data: server };
}

// Zones are never transferred, so nobody reads the serial or the timers. `minimum` is how long an absence is cached.
function soa(zone: string, [mname = zone]: readonly string[]): Answer {
  const timers = { serial: 1, refresh: 3600, retry: 600, expire: 1_209_600, minimum: TTL_SECONDS };
  return { name: zone, type: 'SOA', ttl: TTL_SECONDS, data: { mname, rname: `hostmaster.${zone}`, ...timers } };
}
