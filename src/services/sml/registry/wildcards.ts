import type { Queryable } from '../../../store/database.js';
import type { ServiceContext } from '../../service.js';
import { WILDCARD } from '../dns/names.js';
import { SmlError } from '../errors.js';
import { requireSmp } from './ownership.js';
import { checkScheme, type Identifier } from './rules.js';
import type { Smp } from './smp-repository.js';

const TABLE = 'sml_wildcard';

/** Says whether an SMP may register `*`, which stands for every participant of a scheme. One that it has, it keeps. */
export async function allowWildcard(
  { database, audit }: Pick<ServiceContext, 'database' | 'audit'>,
  actor: string,
  { id, scheme, allowed }: { id: string; scheme: string; allowed: boolean },
): Promise<void> {
  await database.transaction(async (tx) => {
    const smp = await requireSmp(tx, id);
    const row = { smp: smp.key, scheme: checkScheme(scheme) };
    await tx.sql(TABLE).where(row).delete();
    if (allowed) await tx.sql(TABLE).insert(row);
    const action = allowed ? 'wildcard.allow' : 'wildcard.deny';
    await audit.record(tx, { actor, action, subject: smp.id, details: { scheme: row.scheme } });
  });
}

export async function checkWildcards({ sql }: Queryable, smp: Smp, identifiers: readonly Identifier[]): Promise<void> {
  for (const { scheme } of identifiers.filter(({ value }) => value === WILDCARD)) {
    if (await sql(TABLE).where({ smp: smp.key, scheme }).first('smp')) continue;
    throw new SmlError('unauthorized', `The SMP '${smp.id}' may not register a wildcard for the scheme '${scheme}'.`);
  }
}
