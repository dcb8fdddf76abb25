import type { Queryable } from '../../../store/database.js';
import { quoted } from '../../../xml/errors.js';
import type { SmpCaller } from '../access/callers.js';
import { SmlError } from '../errors.js';
import { checkSmpId } from './rules.js';
import { findSmp, type Smp } from './smp-repository.js';

export async function requireSmp(source: Queryable, sentId: string | undefined): Promise<Smp> {
  const id = checkSmpId(sentId);
  const smp = await findSmp(source, id);
  if (!smp) throw new SmlError('smp-not-found', `The SMP ${quoted(id)} doesn't exist.`);
  return smp;
}

/** An SMP that the caller may touch. */
export async function requireOwnSmp(source: Queryable, caller: SmpCaller, sentId: string | undefined): Promise<Smp> {
  const smp = await requireSmp(source, sentId);
  if (smp.owner !== caller.key) {
    throw new SmlError('unauthorized', `The SMP [${smp.id}] was not created with the certificate [${caller.name}]`);
  }
  if (smp.subdomain !== caller.subdomain.name) {
    throw new SmlError('unauthorized', `The certificate no longer belongs to the subdomain of the SMP [${smp.id}].`);
  }
  return smp;
}
