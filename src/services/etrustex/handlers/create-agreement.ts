import type { NodeService } from '../../../generated/etrustex/Node.js';
import type {
  AdminInterchangeAgreementType,
  CacPartyType,
  CodeType,
  PartyRoleType,
} from '../../../generated/etrustex/types.js';
import { DAY_MS } from '../../../security/clock.js';
import type { Transaction } from '../../../store/database.js';
import { quoted } from '../../../xml/errors.js';
import type { Access } from '../access/authorize.js';
import { readDate } from '../calendar.js';
import { DirectoryChanges, type AgreementDraft, type Member } from '../directory/changes.js';
import { delegationsOf, saveDelegation } from '../directory/delegations.js';
import {
  describeIdentifier,
  findParty,
  formatIdentifier,
  identifier,
  parseIdentifier,
  type Party,
} from '../directory/parties.js';
import { configuresNode, findProfile, ROLES, type Profile } from '../directory/profiles.js';
import { hardRule, required } from '../errors.js';
import type { Login, Node } from '../settings.js';
import { acknowledge } from '../ubl.js';

export function createAgreementHandler(node: Node): NodeService<Access>['createAgreement'] {
  return async ({ createInterchangeAgreement: { id, interchangeAgreement: given } }, { caller: access }) => {
    const name = required(given.profileID.value, 'The ProfileID');
    const [first, second, third] = given.partyRole;
    if (!first || !second || third) throw hardRule('Exactly two PartyRole elements must be specified.');
    const terms = termsOf(node, given);
    const logins = (await node.accounts.list()).map(({ attributes }) => attributes);

    await node.database.transaction(async (tx) => {
      const profile = await findProfile(tx, name);
      if (!profile) throw hardRule(`The profile ${quoted(name)} does not exist in the business domain.`);
      if (configuresNode(profile))
        throw hardRule(`Only the operator can make agreements on the profile ${profile.name}.`);
      const domain = access.domain.name;
      const members = [await enrol(tx, domain, profile, first), await enrol(tx, domain, profile, second)] as const;
      await new DirectoryChanges(node, tx, access.username).createAgreement({
        ...terms,
        profile: profile.name,
        members,
      });
      for (const { party } of members) {
        if (logins.some((login) => logsInAs(login, party)) || (await delegationsOf(tx, party.id)).length > 0) continue;
        throw hardRule(
          `The party ${quoted(party.name)} could not connect: it has neither credentials nor a third party.`,
        );
      }
    });
    return { ack: acknowledge(node, access, id?.value ?? '', 'CFG_ICA') };
  };
}

function logsInAs({ domain, party: named }: Login, party: Party): boolean {
  const wanted = formatIdentifier(parseIdentifier(named)).toLowerCase();
  return domain === party.domain && party.identifiers.some((each) => formatIdentifier(each).toLowerCase() === wanted);
}

/** Finds a party, and gives it a party agreement with the agent that the request names unless they have one. */
async function enrol(tx: Transaction, domain: string, profile: Profile, given: PartyRoleType): Promise<Member> {
  const code = required(given.roleCode.value, 'The RoleCode');
  const role = ROLES.find((known) => known === code.toUpperCase());
  if (!role) throw hardRule(`The RoleCode ${quoted(code)} is not in its code list.`);
  const party = await identified(tx, domain, given.party);
  const agent = given.party.agentParty && (await identified(tx, domain, given.party.agentParty));
  if (agent && !(await delegationsOf(tx, party.id)).some((delegation) => delegation.agent === agent.id)) {
    await saveDelegation(tx, party, agent, profile.transactions);
  }
  return { party, role };
}

async function identified(tx: Transaction, domain: string, { partyIdentification }: CacPartyType): Promise<Party> {
  const [only, second] = partyIdentification;
  if (!only || second) throw hardRule('Each party and third party must have exactly one PartyIdentification.');
  const named = identifier(required(only.id.value, 'The ID of a PartyIdentification'), only.id.schemeID);
  const party = await findParty(tx, domain, named);
  if (!party) throw hardRule(`The party ${describeIdentifier(named)} does not exist in the business domain.`);
  return party;
}

function termsOf(node: Node, given: AdminInterchangeAgreementType): Omit<AgreementDraft, 'profile' | 'members'> {
  const { securityInformation: levels, validityPeriod } = given;
  const stated = validityPeriod?.startDate;
  const startsAt = stated && readDate(node, stated.value)?.start;
  if (stated && (!startsAt || startsAt.getTime() + DAY_MS <= node.clock().getTime())) {
    throw hardRule('The validity start date must not be in the past.');
  }
  return {
    startsAt,
    confidentiality: level(levels?.confidentialityLevelCode, 'ConfidentialityLevelCode', 6),
    integrity: level(levels?.integrityLevelCode, 'IntegrityLevelCode', 2),
    availability: level(levels?.availabilityLevelCode, 'AvailabilityLevelCode', 2),
  };
}

function level(code: CodeType | undefined, name: string, highest: number): number {
  const text = code?.value.trim() ?? '0';
  if (!/^\d$/.test(text) || Number(text) > highest) throw hardRule(`The ${name} must be from 0 to ${highest}.`);
  return Number(text);
}
