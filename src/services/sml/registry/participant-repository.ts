import type { Knex } from 'knex';
import type { Queryable } from '../../../store/database.js';
import { naptrLabel } from '../dns/names.js';
import type { Identifier } from './rules.js';
import type { Smp } from './smp-repository.js';

export interface Participant extends Identifier {
  /** Rises with each registration. Lists are paged by it. */
  readonly position: number;
  readonly smp: string;
  readonly subdomain: string;
  readonly naptr_label: string;
  readonly cname_label: string;
  readonly service: string;
  /** Set from PrepareToMigrate until Migrate. */
  readonly migration_key_hash: string | null;
}

type Published = Participant & Pick<Smp, 'id' | 'logical_address'>;

const BATCH_SIZE = 1000;

export function participantTable({ sql }: Queryable): Knex.QueryBuilder<Participant, Participant[]> {
  return sql<Participant, Participant[]>('sml_participant');
}

/** For each identifier, in order, its participant in the subdomain if there is one. */
export async function findParticipants(
  source: Queryable,
  subdomain: string,
  identifiers: readonly Identifier[],
): Promise<(Participant | undefined)[]> {
  const found: Participant[] = [];
  for (const scheme of new Set(identifiers.map((identifier) => identifier.scheme))) {
    const labels = identifiers.filter((one) => one.scheme === scheme).map(({ value }) => naptrLabel(value));
    found.push(...(await participantTable(source).where({ subdomain, scheme }).whereIn('naptr_label', labels)));
  }
  return identifiers.map(({ scheme, value }) => found.find((row) => row.scheme === scheme && row.value === value));
}

/** The participant behind a DNS name, with what its records need of its SMP. */
export async function findByLabel(
  { sql }: Queryable,
  subdomain: string,
  scheme: string,
  column: 'cname_label' | 'naptr_label',
  label: string,
): Promise<Published | undefined> {
  return sql('sml_participant as p')
    .join('sml_smp as s', 's.key', 'p.smp')
    .where({ 'p.subdomain': subdomain, scheme, [column]: label })
    .first<Published | undefined>('p.*', 's.id', 's.logical_address');
}

export async function hasScheme(source: Queryable, subdomain: string, scheme: string): Promise<boolean> {
  return (await participantTable(source).where({ subdomain, scheme }).first('scheme')) !== undefined;
}

export async function countParticipants(source: Queryable, filter: Partial<Participant>): Promise<number> {
  const [row] = await participantTable(source).where(filter).count({ count: '*' });
  return Number(row?.count);
}

export async function participantsFrom(
  source: Queryable,
  smp: string,
  position: number,
  limit: number,
): Promise<Participant[]> {
  return participantTable(source).where({ smp }).where('position', '>=', position).orderBy('position').limit(limit);
}

export async function* participantPages(source: Queryable, smp: string): AsyncGenerator<Participant[]> {
  for (let position = 0; ;) {
    const page = await participantsFrom(source, smp, position, BATCH_SIZE);
    const last = page.at(-1);
    if (!last) return;
    yield page;
    position = last.position + 1;
  }
}
