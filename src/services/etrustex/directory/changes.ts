import { X509Certificate } from 'node:crypto';
import type { Binary } from '../../../binding/binary.js';
import type { Transaction } from '../../../store/database.js';
import { quoted } from '../../../xml/errors.js';
import { publishEvent } from '../documents/notices.js';
import { Conflict, hardRule, Refusal } from '../errors.js';
import type { Node } from '../settings.js';
import { ublAgreement, ublParty } from '../ubl.js';
import { selectAgreements, type Agreement } from './agreements.js';
import { getDomain } from './domains.js';
import {
  findParty,
  getParty,
  loadParties,
  saveParty,
  SYSTEM_IDENTIFIER,
  type Party,
  type PartyDraft,
} from './parties.js';
import { BIDIRECTIONAL_ROLES, findProfile, suitsProfile, type Role } from './profiles.js';

const MAX_CERTIFICATE_BYTES = 100 * 1024;

export interface Member {
  readonly party: Party;
  readonly role: Role;
}

export interface AgreementDraft {
  readonly profile: string;
  readonly members: readonly [Member, Member];
  readonly confidentiality?: number;
  readonly integrity?: number;
  readonly availability?: number;
  readonly startsAt?: Date;
}

/** A certificate in DER or PEM, in the form in which a party holds it. */
export async function partyCertificate(content: Binary): Promise<string> {
  if (content.size > MAX_CERTIFICATE_BYTES) throw hardRule('The party certificate must not exceed 100 KB.');
  const bytes = await content.bytes();
  try {
    return new X509Certificate(bytes).raw.toString('base64');
  } catch {
    throw hardRule('The party certificate is not an X.509 certificate.');
  }
}

/** Changes to parties and agreements, whether they come by SOAP or the admin API. Each is audited and published. */
export class DirectoryChanges {
  constructor(
    private readonly node: Node,
    private readonly tx: Transaction,
    private readonly actor: string,
  ) {}

  async createParty(draft: PartyDraft): Promise<Party> {
    await getDomain(this.tx, draft.domain);
    const party = await saveParty(this.tx, draft);
    await this.record('party.create', party.id, party);
    await publishEvent(this.node, this.tx, party.domain, { createPartyEvent: { party: ublParty(party) } });
    return party;
  }

  async updateParty(id: number, changes: Partial<Omit<PartyDraft, 'domain'>>): Promise<Party> {
    const before = await this.changeable(id);
    const party = await saveParty(this.tx, { ...before, ...changes });
    await this.record('party.update', id, party);
    const updatePartyEvent = { fromParty: { party: ublParty(before) }, toParty: { party: ublParty(party) } };
    await publishEvent(this.node, this.tx, party.domain, { updatePartyEvent });
    return party;
  }

  async deleteParty(id: number): Promise<void> {
    const { tx } = this;
    const party = await this.changeable(id);
    const inUse: unknown =
      (await selectAgreements(tx, { party: id }).first()) ??
      (await tx.sql('etrustex_wrapper').where({ sender: id }).first('id')) ??
      (await tx
        .sql('etrustex_message')
        .where({ sender: id })
        .orWhere({ receiver: id })
        .orWhere({ issuer: id })
        .first('id'));
    if (inUse) throw new Conflict(`The party ${quoted(party.name)} still has agreements or documents.`);
    await tx.sql('etrustex_party').where({ id }).delete();
    await this.record('party.delete', id, party);
    await publishEvent(this.node, tx, party.domain, { deletePartyEvent: { party: ublParty(party) } });
  }

  async createAgreement(draft: AgreementDraft): Promise<Agreement> {
    const { members, confidentiality = 0, integrity = 0, availability = 0, startsAt = this.node.clock() } = draft;
    const [{ party: first, role: first_role }, { party: second, role: second_role }] = members;
    const profile = await this.checkAgreement(draft);
    const row = {
      ...{ profile, first: first.id, first_role, second: second.id, second_role },
      ...{ confidentiality, integrity, availability, starts_at: startsAt.getTime() },
    };
    const [agreement] = await this.tx.sql<Agreement>('etrustex_agreement').insert(row).returning('*');
    if (!agreement) throw new Error('The agreement was not stored');
    await this.record('agreement.create', agreement.id, row);
    const interchangeAgreement = ublAgreement(this.node, agreement, (id) => (id === first.id ? first : second));
    await publishEvent(this.node, this.tx, first.domain, { createInterchangeAgreementEvent: { interchangeAgreement } });
    return agreement;
  }

  async deleteAgreement(id: number): Promise<void> {
    const { tx, node } = this;
    const agreement = await tx.sql<Agreement>('etrustex_agreement').where({ id }).first();
    if (!agreement) throw new Refusal('error.notexisting', `There is no agreement ${id}.`);
    await tx.sql('etrustex_agreement').where({ id }).delete();
    await this.record('agreement.delete', id, agreement);
    const partyOf = await loadParties(tx, [agreement.first, agreement.second]);
    const deleteInterchangeAgreementEvent = { interchangeAgreement: ublAgreement(node, agreement, partyOf) };
    await publishEvent(node, tx, partyOf(agreement.first).domain, { deleteInterchangeAgreementEvent });
  }

  /** Returns the profile's name as it is configured. */
  private async checkAgreement({ members, profile: name }: AgreementDraft): Promise<string> {
    const [one, other] = members;
    const domain = await getDomain(this.tx, one.party.domain);
    const profile = await findProfile(this.tx, name);
    if (!profile || !domain.profiles.includes(profile.name)) {
      throw hardRule(`The profile ${quoted(name)} does not exist in the business domain.`);
    }
    if (other.party.domain !== domain.name) throw hardRule('The parties are in different business domains.');
    if (one.party.id === other.party.id) throw hardRule('An agreement needs two different parties.');
    for (const { party } of members) {
      if (party.thirdParty) throw hardRule(`${quoted(party.name)} is a third party, which can only be an agent.`);
    }
    if (one.role === other.role && !BIDIRECTIONAL_ROLES.includes(one.role)) {
      throw hardRule(`The role ${one.role} can be used for only one of the parties.`);
    }
    if (!suitsProfile(profile, one.role, other.role)) {
      throw hardRule(`No transaction of the profile ${profile.name} has the roles ${one.role} and ${other.role}.`);
    }
    const same = selectAgreements(this.tx, { ...one, party: one.party.id }, { ...other, party: other.party.id });
    if (await same.where({ profile: profile.name }).first()) {
      throw new Conflict('The parties already have an agreement on this profile with these roles.');
    }
    return profile.name;
  }

  private async changeable(id: number): Promise<Party> {
    const party = await getParty(this.tx, id);
    const system = await findParty(this.tx, party.domain, SYSTEM_IDENTIFIER);
    if (system?.id === id) throw new Conflict('The system party cannot be changed.');
    return party;
  }

  private record(action: string, id: number, details: object): Promise<void> {
    const subject = `${action.split('.')[0]} ${id}`;
    return this.node.audit.record(this.tx, { actor: this.actor, action, subject, details: { ...details } });
  }
}
