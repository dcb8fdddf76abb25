import type { Transaction } from '../../../store/database.js';
import { quoted } from '../../../xml/errors.js';
import type { ServiceContext } from '../../service.js';
import type { SmpCaller } from '../access/callers.js';
import { readProperty } from '../configuration/properties.js';
import type { DnsChanges } from '../dns/outside/changes.js';
import { badRequest, SmlError, type SmlErrorKind } from '../errors.js';
import { requireOwnSmp } from './ownership.js';
import { countParticipants, participantTable } from './participant-repository.js';
import { checkLogicalAddress, checkPhysicalAddress, checkSmpId } from './rules.js';
import { findSmp, type Smp, smpTable } from './smp-repository.js';

interface Addresses {
  readonly logicalAddress: string;
  readonly physicalAddress: string;
}

/** The SMPs' own records. */
export class Smps {
  constructor(
    private readonly context: Pick<ServiceContext, 'database' | 'audit'>,
    private readonly dns: DnsChanges,
  ) {}

  async create(caller: SmpCaller, sentId: string, sent: Addresses): Promise<void> {
    const id = checkSmpId(sentId);
    const addresses = checkAddresses(caller, sent);
    const owner = { owner: caller.key, owner_name: caller.name, subdomain: caller.subdomain.name };
    const smp = { key: id.toLowerCase(), id, ...owner, ...addresses };
    await this.context.database.transaction(async (tx) => {
      // Clients compare this text, and the one for a missing SMP, to make their own retries harmless.
      if (await findSmp(tx, id)) throw badRequest(`The SMP ${quoted(id)} already exists.`);
      if (id.includes('_') && (await readProperty(tx, 'dnsClient.enabled'))) {
        throw badRequest(`The SMP id ${quoted(id)} has an underscore, which DNS servers refuse in a host name.`);
      }
      await smpTable(tx).insert(smp);
      await this.dns.ofSmp(tx, caller.subdomain, smp);
      await this.context.audit.record(tx, {
        actor: caller.name,
        action: 'smp.create',
        subject: id,
        details: addresses,
      });
    });
  }

  read(caller: SmpCaller, id: string): Promise<Smp> {
    return requireOwnSmp(this.context.database, caller, id);
  }

  async update(caller: SmpCaller, id: string, sent: Addresses): Promise<void> {
    const details = checkAddresses(caller, sent);
    await this.context.database.transaction(async (tx) => {
      const smp = await requireOwnSmp(tx, caller, id);
      await smpTable(tx).where({ key: smp.key }).update(details);
      await this.dns.ofSmp(tx, caller.subdomain, smp);
      if (details.logical_address !== smp.logical_address && caller.subdomain.record_types !== 'cname') {
        await checkSize(tx, smp, 'bad-request', 'Migrate them to a new SMP instead.');
        await this.dns.ofAllParticipants(tx, caller.subdomain, smp);
      }
      await this.context.audit.record(tx, { actor: caller.name, action: 'smp.update', subject: smp.id, details });
    });
  }

  /** Its participants go with it. */
  delete(caller: SmpCaller, id: string): Promise<void> {
    return this.context.database.transaction(async (tx) => {
      const smp = await requireOwnSmp(tx, caller, id);
      if (await participantTable(tx).where({ smp: smp.key }).whereNotNull('migration_key_hash').first('smp')) {
        throw new SmlError('migration-planned', `A migration is planned for the participants of the SMP '${smp.id}'.`);
      }
      await checkSize(tx, smp, 'smp-not-deleted', 'Delete them first.');
      await this.dns.ofAllParticipants(tx, caller.subdomain, smp);
      await this.dns.ofSmp(tx, caller.subdomain, smp);
      const details = { participants: await participantTable(tx).where({ smp: smp.key }).delete() };
      await smpTable(tx).where({ key: smp.key }).delete();
      await this.context.audit.record(tx, { actor: caller.name, action: 'smp.delete', subject: smp.id, details });
    });
  }
}

function checkAddresses({ subdomain }: SmpCaller, sent: Addresses): Pick<Smp, 'logical_address' | 'physical_address'> {
  return {
    logical_address: checkLogicalAddress(sent.logicalAddress, subdomain),
    physical_address: checkPhysicalAddress(sent.physicalAddress),
  };
}

async function checkSize(tx: Transaction, smp: Smp, kind: SmlErrorKind, advice: string): Promise<void> {
  const limit = await readProperty(tx, 'smp.update.max.part.size');
  if (limit !== undefined && (await countParticipants(tx, { smp: smp.key })) > limit) {
    throw new SmlError(kind, `The SMP '${smp.id}' has more than ${limit} participants. ${advice}`);
  }
}
