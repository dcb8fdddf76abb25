import type { Knex } from 'knex';
import type { Queryable } from '../../../store/database.js';

export interface Smp {
  /** The id in lower case. */
  readonly key: string;
  /** The id as it was registered. */
  readonly id: string;
  readonly subdomain: string;
  /** The `Identity.key` of the one certificate that may touch it. */
  readonly owner: string;
  readonly owner_name: string;
  readonly logical_address: string;
  readonly physical_address: string;
}

export function smpTable({ sql }: Queryable): Knex.QueryBuilder<Smp, Smp[]> {
  return sql<Smp, Smp[]>('sml_smp');
}

export async function findSmp(source: Queryable, id: string): Promise<Smp | undefined> {
  const [smp] = await smpTable(source).where({ key: id.toLowerCase() });
  return smp;
}

export async function smpsIn(source: Queryable, subdomain: string): Promise<Smp[]> {
  return smpTable(source).where({ subdomain }).orderBy('key');
}

export async function smpsOf(source: Queryable, owner: string): Promise<Smp[]> {
  return smpTable(source).where({ owner }).orderBy('key');
}

/** Whether a subdomain has an SMP whose id ends in a dot and `suffix`, or any SMP for an empty one. */
export async function hasSmpBelow(source: Queryable, subdomain: string, suffix: string): Promise<boolean> {
  const query = smpTable(source).where({ subdomain });
  if (suffix) query.whereRaw('substr(key, length(key) - ?) = ?', [suffix.length, `.${suffix}`]);
  return (await query.first('key')) !== undefined;
}
