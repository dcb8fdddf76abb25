import type { X509Certificate } from 'node:crypto';
import { DAY_MS } from '../../../security/clock.js';
import { validityOf } from '../../../security/pki/certificate.js';
import { TrustError } from '../../../security/pki/errors.js';
import type { Queryable, Transaction } from '../../../store/database.js';
import { quoted } from '../../../xml/errors.js';
import type { ServiceContext } from '../../service.js';
import type { Identity, SmpCaller } from '../access/callers.js';
import type { Configuration } from '../configuration/configuration.js';
import { badRequest, SmlError } from '../errors.js';
import { requireSmp } from './ownership.js';
import { type Smp, smpsOf, smpTable } from './smp-repository.js';

interface Plan {
  readonly owner: string;
  readonly new_owner: string;
  readonly new_owner_name: string;
  readonly due_at: number;
}

const TABLE = 'sml_certificate_change';

/** Passes SMPs from one certificate to another. */
export class CertificateChanges {
  constructor(
    private readonly context: Pick<ServiceContext, 'database' | 'audit' | 'clock'>,
    private readonly configuration: Configuration,
  ) {}

  /** Plans the change for all of the caller's SMPs. A second call replaces the plan. */
  async plan(caller: SmpCaller, certificate: X509Certificate, date: string | undefined): Promise<void> {
    const due = dueTime(certificate, date, this.context.clock());
    const successor = await this.successor(certificate, caller.subdomain.name, due);
    await this.context.database.transaction(async (tx) => {
      if ((await smpsOf(tx, caller.key)).length === 0) {
        throw new SmlError('certificate-not-found', `No SMP was created with the certificate [${caller.name}].`);
      }
      if (await ownsSmps(tx, successor)) throw badRequest('The new certificate is already in use.');
      const plan = {
        owner: caller.key,
        new_owner: successor.key,
        new_owner_name: successor.name,
        due_at: due.getTime(),
      };
      await tx.sql<Plan>(TABLE).insert(plan).onConflict('owner').merge();
      const details = { certificate: successor.name, due };
      await this.context.audit.record(tx, {
        actor: caller.name,
        action: 'certificate.plan',
        subject: caller.name,
        details,
      });
    });
  }

  /** Makes the changes that are due, and counts them. */
  async makeDue(tx: Transaction): Promise<number> {
    const now = this.context.clock().getTime();
    const plans = await tx.sql<Plan>(TABLE).where('due_at', '<=', now).orderBy('due_at');
    for (const { owner, new_owner: key, new_owner_name: name } of plans) {
      for (const smp of await smpsOf(tx, owner)) await this.transfer(tx, 'system', smp, { key, name });
      await tx.sql<Plan>(TABLE).where({ owner }).delete();
    }
    return plans.length;
  }

  /** For one SMP whose certificate has expired or is lost. */
  async changeNow(actor: string, smpId: string, certificate: X509Certificate): Promise<void> {
    const { database, clock } = this.context;
    const successor = await this.successor(certificate, (await requireSmp(database, smpId)).subdomain, clock());
    await database.transaction(async (tx) => {
      if (await ownsSmps(tx, successor)) throw new SmlError('unauthorized', 'The new certificate is already in use.');
      await this.transfer(tx, actor, await requireSmp(tx, smpId), successor);
    });
  }

  /** The new certificate must be one that will be let in: otherwise the change would lock the SMP out. */
  private async successor(certificate: X509Certificate, subdomain: string, at: Date): Promise<Identity> {
    const { authoriser } = await this.configuration.current();
    try {
      const holder = await authoriser.callerOf(await authoriser.trust.verify(certificate, { usage: 'client', at }));
      if (holder.role === 'SMP' && holder.subdomain.name === subdomain) return holder;
    } catch (error) {
      if (!(error instanceof TrustError || error instanceof SmlError)) throw error;
      throw badRequest(`The new certificate is refused. ${error instanceof SmlError ? error.reason : error.message}`);
    }
    throw badRequest(`The new certificate is not that of an SMP in the subdomain ${quoted(subdomain)}.`);
  }

  private async transfer(tx: Transaction, actor: string, smp: Smp, { key, name }: Identity): Promise<void> {
    await smpTable(tx).where({ key: smp.key }).update({ owner: key, owner_name: name });
    const details = { from: smp.owner_name, to: name };
    await this.context.audit.record(tx, { actor, action: 'smp.change-certificate', subject: smp.id, details });
  }
}

async function ownsSmps(source: Queryable, { key }: Identity): Promise<boolean> {
  return (await smpsOf(source, key)).length > 0;
}

/** The start of an `xs:date`, or the moment on that day at which the certificate becomes valid. */
function dueTime(certificate: X509Certificate, date: string | undefined, now: Date): Date {
  const { notBefore } = validityOf(certificate);
  if (date === undefined) {
    if (notBefore > now) return notBefore;
    throw badRequest('Without a migration date, the new certificate must become valid in the future.');
  }
  const start = Date.parse(`${date.slice(0, 10)}T00:00:00${date.slice(10) || 'Z'}`);
  if (!(start > now.getTime())) throw badRequest(`The migration date ${quoted(date)} is not a day in the future.`);
  return notBefore.getTime() > start && notBefore.getTime() < start + DAY_MS ? notBefore : new Date(start);
}
