import { createHash } from 'node:crypto';
import type { AuditEvent } from '../../../store/audit.js';
import type { Queryable } from '../../../store/database.js';
import { quoted } from '../../../xml/errors.js';
import type { ServiceContext } from '../../service.js';
import type { SmpCaller } from '../access/callers.js';
import type { Subdomain } from '../configuration/tables.js';
import { cnameLabel, naptrLabel } from '../dns/names.js';
import type { DnsChanges } from '../dns/outside/changes.js';
import { DEFAULT_SERVICE } from '../dns/records.js';
import { badRequest, SmlError } from '../errors.js';
import { requireOwnSmp } from './ownership.js';
import {
  countParticipants,
  findParticipants,
  type Participant,
  participantsFrom,
  participantTable,
} from './participant-repository.js';
import * as rules from './rules.js';
import type { Identifier, SentIdentifier } from './rules.js';
import type { Smp } from './smp-repository.js';
import { checkWildcards } from './wildcards.js';

interface Page {
  readonly smp: Smp;
  readonly participants: Identifier[];
  readonly next: string | undefined;
}

type SmpId = string | undefined;

/** Which SMP publishes which participant. A list is changed as a whole or not at all. */
export class Participants {
  constructor(
    private readonly context: Pick<ServiceContext, 'database' | 'audit'>,
    private readonly dns: DnsChanges,
  ) {}

  async create(caller: SmpCaller, smpId: SmpId, sent: readonly SentIdentifier[], serviceName?: string): Promise<void> {
    const { subdomain } = caller;
    const identifiers = rules.checkIdentifiers(sent);
    for (const identifier of identifiers) rules.checkAdmissible(identifier, subdomain);
    const service = serviceName?.trim() ? rules.checkServiceName(serviceName) : DEFAULT_SERVICE;
    await this.context.database.transaction(async (tx) => {
      const smp = await requireOwnSmp(tx, caller, smpId);
      await checkWildcards(tx, smp, identifiers);
      const taken = sent[(await findParticipants(tx, subdomain.name, identifiers)).findIndex(Boolean)];
      // Clients compare this text, with the identifier as they sent it, to make their own retries harmless.
      if (taken) {
        const { value, scheme = '' } = taken;
        throw badRequest(`The participant identifier ${quoted(value)} with scheme: ${quoted(scheme)} already exist`);
      }
      await checkRoom(tx, subdomain, smp, identifiers.length);
      const rows = identifiers.map(({ scheme, value }) => {
        const labels = { cname_label: cnameLabel(value), naptr_label: naptrLabel(value) };
        return { smp: smp.key, subdomain: subdomain.name, scheme, value, service, ...labels };
      });
      await participantTable(tx).insert(rows);
      await this.dns.ofParticipants(tx, subdomain, rows);
      await this.context.audit.record(tx, ...events(caller, 'participant.create', rows, { smp: smp.id }));
    });
  }

  async delete(caller: SmpCaller, smpId: SmpId, sent: readonly SentIdentifier[]): Promise<void> {
    const identifiers = rules.checkIdentifiers(sent);
    await this.context.database.transaction(async (tx) => {
      const smp = await requireOwnSmp(tx, caller, smpId);
      const participants = await requireParticipants(tx, smp, identifiers);
      const moving = participants.filter(({ migration_key_hash }) => migration_key_hash !== null);
      if (moving.length > 0) {
        throw new SmlError('migration-planned', `A migration is planned for the participants ${listed(moving)}.`);
      }
      await rowsOf(tx, participants).delete();
      await this.dns.ofParticipants(tx, caller.subdomain, participants);
      await this.context.audit.record(tx, ...events(caller, 'participant.delete', participants, { smp: smp.id }));
    });
  }

  async exists(caller: SmpCaller, smpId: SmpId, sent: SentIdentifier): Promise<boolean> {
    const { database } = this.context;
    const smp = await requireOwnSmp(database, caller, smpId);
    const [participant] = await findParticipants(database, smp.subdomain, [rules.checkIdentifier(sent)]);
    return participant?.smp === smp.key;
  }

  /** A page starts at a participant's position, so a late one costs no more than the first. */
  async list(caller: SmpCaller, smpId: SmpId, sentPage: string | undefined): Promise<Page> {
    const { database } = this.context;
    const start = rules.checkPageIdentifier(sentPage);
    const smp = await requireOwnSmp(database, caller, smpId);
    const rows = await participantsFrom(database, smp.key, start, rules.MAX_LIST_LENGTH + 1);
    if (rows.length === 0 && start > 1) throw new SmlError('participant-not-found', `The page ${start} doesn't exist.`);
    const participants = rows.slice(0, rules.MAX_LIST_LENGTH).map(({ scheme, value }) => ({ scheme, value }));
    return { smp, participants, next: rows[rules.MAX_LIST_LENGTH]?.position.toString() };
  }

  /** A second call replaces the key. */
  async prepareToMigrate(caller: SmpCaller, smpId: SmpId, sent: SentIdentifier, key: string): Promise<void> {
    const identifier = rules.checkIdentifier(sent);
    const migration_key_hash = keyHash(identifier, key);
    await this.context.database.transaction(async (tx) => {
      const smp = await requireOwnSmp(tx, caller, smpId);
      await rowsOf(tx, await requireParticipants(tx, smp, [identifier])).update({ migration_key_hash });
      const details = { smp: smp.id };
      await this.context.audit.record(tx, ...events(caller, 'participant.prepare-migration', [identifier], details));
    });
  }

  /** Migrating to the present SMP calls the migration off. */
  async migrate(caller: SmpCaller, smpId: SmpId, sent: SentIdentifier, key: string): Promise<void> {
    const identifier = rules.checkIdentifier(sent);
    const hash = keyHash(identifier, key);
    await this.context.database.transaction(async (tx) => {
      const smp = await requireOwnSmp(tx, caller, smpId);
      const [participant] = await findParticipants(tx, smp.subdomain, [identifier]);
      if (participant?.migration_key_hash !== hash) {
        throw new SmlError('migration-not-found', `No migration of ${listed([identifier])} is prepared with this key.`);
      }
      if (participant.smp !== smp.key) {
        await checkWildcards(tx, smp, [identifier]);
        await checkRoom(tx, { ...caller.subdomain, max_participants: null }, smp, 1);
      }
      await rowsOf(tx, [participant]).update({ smp: smp.key, migration_key_hash: null });
      await this.dns.ofParticipants(tx, caller.subdomain, [participant]);
      const details = { smp: smp.id, from: participant.smp };
      await this.context.audit.record(tx, ...events(caller, 'participant.migrate', [identifier], details));
    });
  }
}

/** Another SMP's participant counts as missing. */
async function requireParticipants(source: Queryable, smp: Smp, wanted: readonly Identifier[]): Promise<Participant[]> {
  const found = await findParticipants(source, smp.subdomain, wanted);
  const missing = wanted.filter((_, index) => found[index]?.smp !== smp.key);
  if (missing.length === 0) return found.filter((participant) => participant !== undefined);
  const reason = `At least one of the participants doesn't exist in the list of the SMP '${smp.id}': ${listed(missing)}.`;
  throw new SmlError('participant-not-found', reason);
}

async function checkRoom(source: Queryable, subdomain: Subdomain, smp: Smp, added: number): Promise<void> {
  const limits = [
    [subdomain.max_participants_per_smp, { smp: smp.key }, `The SMP '${smp.id}'`],
    [subdomain.max_participants, { subdomain: subdomain.name }, `The subdomain '${subdomain.name}'`],
  ] as const;
  for (const [limit, filter, holder] of limits) {
    if (limit !== null && (await countParticipants(source, filter)) + added > limit) {
      throw badRequest(`${holder} may have at most ${limit} participants.`);
    }
  }
}

function rowsOf(source: Queryable, participants: readonly Participant[]): ReturnType<typeof participantTable> {
  const positions = participants.map(({ position }) => position);
  return participantTable(source).whereIn('position', positions);
}

function keyHash(identifier: Identifier, key: string): string {
  const salted = `${rules.fullIdentifier(identifier)}\n${rules.checkMigrationKey(key)}`;
  return createHash('sha256').update(salted).digest('hex');
}

function listed(identifiers: readonly Identifier[]): string {
  return identifiers.map((identifier) => quoted(rules.fullIdentifier(identifier))).join(', ');
}

function events(
  { name: actor }: SmpCaller,
  action: string,
  identifiers: readonly Identifier[],
  details: AuditEvent['details'],
): AuditEvent[] {
  return identifiers.map((identifier) => ({ actor, action, subject: rules.fullIdentifier(identifier), details }));
}
