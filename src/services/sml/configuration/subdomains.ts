import type { Database, Queryable } from '../../../store/database.js';
import { quoted } from '../../../xml/errors.js';
import { canonicalName, isDomainName, isWithin, MAX_NAME_LENGTH } from '../dns/names.js';
import { badRequest, SmlError } from '../errors.js';
import { MAX_SCHEME_LENGTH, MAX_SMP_ID_LENGTH } from '../registry/rules.js';
import { hasSmpBelow } from '../registry/smp-repository.js';
import type { Configuration } from './configuration.js';
import { keepingAnAdmin } from './last-admin.js';
import { patternProblem } from './patterns.js';
import { PROFILES, type ProfileName } from './profiles.js';
import {
  operatorRecordTable,
  RECORD_TYPE_CHOICES,
  type Subdomain,
  subdomainTable,
  URL_SCHEME_CHOICES,
} from './tables.js';

/** Rules as they were sent. What is `undefined` stays as it is; a blank text or a limit below 1 is removed. */
export interface SubdomainRules {
  /** Applied first. */
  readonly profile?: ProfileName;
  readonly description?: string;
  readonly participantPattern?: string;
  readonly maxIdentifierLength?: number;
  readonly recordTypes?: string;
  readonly urlSchemes?: string;
  readonly subjectPattern?: string;
  readonly policyOids?: string;
  readonly maxParticipants?: number;
  readonly maxParticipantsPerSmp?: number;
}

// Leaves room for the two longest labels that go in front.
const MAX_SUBDOMAIN_LENGTH = MAX_NAME_LENGTH - MAX_SMP_ID_LENGTH - MAX_SCHEME_LENGTH - 2;
const MAX_LIMIT = 2 ** 31 - 1;

/** The networks that one SML serves, each with its own DNS suffix and rules. */
export class Subdomains {
  constructor(
    private readonly database: Database,
    private readonly configuration: Configuration,
  ) {}

  get(name: string): Promise<Subdomain> {
    return requireSubdomain(this.database, name);
  }

  async create(actor: string, sentName: string, sentZone: string, rules: SubdomainRules): Promise<Subdomain> {
    const [name, zone] = [checkName(sentName), checkName(sentZone)];
    if (!isWithin(name, zone)) throw badRequest(`The subdomain ${quoted(name)} is not in the zone ${quoted(zone)}.`);
    const details = { zone, ...PROFILES.bdmsl, ...checkRules(rules) };
    return this.configuration.change({ actor, action: 'subdomain.create', subject: name, details }, async (tx) => {
      if (await findSubdomain(tx, name)) throw badRequest(`The subdomain ${quoted(name)} already exists.`);
      await subdomainTable(tx).insert({ name, ...details });
      return requireSubdomain(tx, name);
    });
  }

  async update(actor: string, sentName: string, rules: SubdomainRules): Promise<Subdomain> {
    const [name, details] = [checkName(sentName), checkRules(rules)];
    return this.configuration.change({ actor, action: 'subdomain.update', subject: name, details }, async (tx) => {
      const subdomain = { ...(await requireSubdomain(tx, name)), ...details };
      await subdomainTable(tx).where({ name }).update(subdomain);
      return subdomain;
    });
  }

  /** Its admissions go with it. */
  async delete(actor: string, sentName: string): Promise<Subdomain> {
    const name = checkName(sentName);
    return this.configuration.change({ actor, action: 'subdomain.delete', subject: name }, async (tx) => {
      const subdomain = await requireSubdomain(tx, name);
      const { zone } = subdomain;
      if (await hasSmpBelow(tx, name, '')) throw badRequest(`The subdomain ${quoted(name)} still has SMPs.`);
      await keepingAnAdmin(tx, () => subdomainTable(tx).where({ name }).delete());
      if (
        !(await subdomainTable(tx).where({ zone }).first()) &&
        (await operatorRecordTable(tx).where({ zone }).first())
      ) {
        throw badRequest(`This is the last subdomain of the zone ${quoted(zone)}, which still has added DNS records.`);
      }
      return subdomain;
    });
  }
}

export async function findSubdomain(source: Queryable, name: string): Promise<Subdomain | undefined> {
  const [subdomain] = await subdomainTable(source).where({ name: canonicalName(name.trim()) });
  return subdomain;
}

export async function requireSubdomain(source: Queryable, name: string): Promise<Subdomain> {
  const subdomain = await findSubdomain(source, name);
  if (!subdomain) throw new SmlError('not-found', `The subdomain ${quoted(name)} doesn't exist.`);
  return subdomain;
}

function checkName(sent: string): string {
  const name = canonicalName(sent.trim());
  if (name.length > MAX_SUBDOMAIN_LENGTH || !isDomainName(name)) {
    throw badRequest(`${quoted(sent)} is not a domain name of up to ${MAX_SUBDOMAIN_LENGTH} characters.`);
  }
  return name;
}

function checkRules(rules: SubdomainRules): Partial<Subdomain> {
  const given = <Sent, Value>(sent: Sent | undefined, check: (sent: Sent) => Value): Value | undefined =>
    sent === undefined ? undefined : check(sent);
  const checked: Partial<Subdomain> = {
    description: rules.description,
    participant_pattern: given(rules.participantPattern, checkPattern),
    max_identifier_length: rules.maxIdentifierLength,
    record_types: given(rules.recordTypes, (sent) => checkChoice('DNS record type', sent, RECORD_TYPE_CHOICES)),
    url_schemes: given(rules.urlSchemes, (sent) => checkChoice('URL scheme', sent, URL_SCHEME_CHOICES)),
    subject_pattern: given(rules.subjectPattern, (sent) => (sent.trim() ? checkPattern(sent) : null)),
    policy_oids: given(rules.policyOids, checkOids),
    max_participants: given(rules.maxParticipants, checkLimit),
    max_participants_per_smp: given(rules.maxParticipantsPerSmp, checkLimit),
  };
  const changes = Object.entries(checked).filter(([, value]) => value !== undefined);
  return { ...(rules.profile && PROFILES[rules.profile]), ...Object.fromEntries(changes) };
}

function checkPattern(sent: string): string {
  // BDMSL's schema offers a lone asterisk for "anything".
  const pattern = sent.trim() === '*' ? '^.*$' : sent.trim();
  const problem = pattern ? patternProblem(pattern) : 'it is blank';
  if (problem) throw badRequest(`The regular expression ${quoted(pattern)} cannot be used: ${problem}.`);
  return pattern;
}

function checkChoice<Choice extends string>(what: string, sent: string, choices: readonly Choice[]): Choice {
  const choice = choices.find((candidate) => candidate === sent.toLowerCase());
  if (!choice) throw badRequest(`The ${what} ${quoted(sent)} is none of ${choices.join(', ')}.`);
  return choice;
}

function checkOids(sent: string): string | null {
  const oids = sent.split(/[\s,]+/).filter(Boolean);
  const wrong = oids.find((oid) => !/^[0-2](\.\d+)+$/.test(oid));
  if (wrong) throw badRequest(`The certificate policy ${quoted(wrong)} is not an OID.`);
  return oids.join(',') || null;
}

function checkLimit(sent: number): number | null {
  if (sent > MAX_LIMIT) throw badRequest(`A number of participants cannot exceed ${MAX_LIMIT}.`);
  return sent > 0 ? sent : null;
}
