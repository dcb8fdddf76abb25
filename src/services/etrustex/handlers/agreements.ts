import type { NodeService } from '../../../generated/etrustex/Node.js';
import type { CertificateType, CodeType, EcInterchangeAgreementType } from '../../../generated/etrustex/types.js';
import type { Access } from '../access/authorize.js';
import { selectAgreements, sidesOf, type Agreement, type Side } from '../directory/agreements.js';
import { describeIdentifier, findParty, loadParties, type Party } from '../directory/parties.js';
import { allProfiles, rolesAllow, type Profile } from '../directory/profiles.js';
import { SUBMITTED_BY } from '../documents/types.js';
import { hardRule } from '../errors.js';
import type { Node } from '../settings.js';
import { certificateOf, NO_REMARKS, readIdentifier, ublAgreement, ublIdentified, ublLevels } from '../ubl.js';

const MAX_TYPE_CODES = 500;
const KEY_ENCIPHERMENT = '6';

/** One type of document that an agreement lets go in one direction. */
interface Flow {
  readonly agreement: Agreement;
  readonly type: string;
  readonly sender: number;
  readonly receiver: number;
}

export function agreementHandlers(node: Node): Pick<NodeService<Access>, 'agreements' | 'agreements21'> {
  const { database } = node;

  async function agreementsOf(self: number, other: number | undefined): Promise<[Agreement[], (id: number) => Party]> {
    const agreements = await selectAgreements(database, { party: self }, { party: other });
    return [
      agreements,
      await loadParties(
        database,
        agreements.flatMap(({ first, second }) => [first, second]),
      ),
    ];
  }

  return {
    async agreements({ retrieveInterchangeAgreementsRequest: given }, { caller: access }) {
      const types = typeCodes(given.documentTypeCode);
      const self = access.sender.id;
      const [sender, receiver] = await Promise.all(
        [given.senderParty, given.receiverParty].map(async (party) => {
          const named = readIdentifier(party?.endpointID);
          // No party has the id 0, so an unknown one matches nothing.
          return named && ((await findParty(database, access.domain.name, named))?.id ?? 0);
        }),
      );
      const [agreements, partyOf] = await agreementsOf(
        self,
        [sender, receiver].find((id) => id !== undefined && id !== self),
      );
      const profiles = await allProfiles(database);
      const interchangeAgreement = agreements
        .flatMap((agreement) => flowsOf(agreement, profiles, types))
        .filter((flow) => (sender ?? flow.sender) === flow.sender && (receiver ?? flow.receiver) === flow.receiver)
        .map((flow) => describeFlow(flow, partyOf));
      return { retrieveInterchangeAgreementsResponse: { ...NO_REMARKS, interchangeAgreement } };
    },

    async agreements21({ retrieveInterchangeAgreementsRequest: given }, { caller: access }) {
      const types = typeCodes(given.documentTypeCode);
      const wanted: number[] = [];
      for (const { partyIdentification } of given.party) {
        if (partyIdentification.length > 1) throw hardRule('A Party may have at most one PartyIdentification.');
        const named = readIdentifier(partyIdentification[0]?.id);
        const party = named && (await findParty(database, access.domain.name, named));
        if (named && !party) throw hardRule(`The party ${describeIdentifier(named)} is unknown.`);
        if (party) wanted.push(party.id);
      }
      const [agreements, partyOf] = await agreementsOf(
        access.sender.id,
        wanted.find((id) => id !== access.sender.id),
      );
      const profiles = await allProfiles(database);
      const interchangeAgreement = agreements
        .filter(({ first, second }) => wanted.every((id) => id === first || id === second))
        .filter((agreement) => types.size === 0 || flowsOf(agreement, profiles, types).length > 0)
        .map((agreement) => ublAgreement(node, agreement, partyOf));
      return { retrieveInterchangeAgreementsResponse: { ...NO_REMARKS, interchangeAgreement } };
    },
  };
}

function typeCodes(codes: readonly CodeType[]): Set<string> {
  if (codes.length > MAX_TYPE_CODES) throw hardRule(`There may be at most ${MAX_TYPE_CODES} document type codes.`);
  return new Set(codes.map(({ value }) => value.trim()).filter(Boolean));
}

function flowsOf(agreement: Agreement, profiles: readonly Profile[], types: ReadonlySet<string>): Flow[] {
  const { transactions = [] } = profiles.find(({ name }) => name === agreement.profile) ?? {};
  const [first, second] = sidesOf(agreement);
  const flows = (from: Side, to: Side): Flow[] =>
    Object.entries(SUBMITTED_BY)
      .filter(([type]) => types.size === 0 || types.has(type))
      .filter(([, transaction]) => transactions.includes(transaction) && rolesAllow(transaction, [from.role, to.role]))
      .map(([type]) => ({ agreement, type, sender: from.party, receiver: to.party }));
  return [...flows(first, second), ...flows(second, first)];
}

function describeFlow(
  { agreement, type, sender, receiver }: Flow,
  partyOf: (id: number) => Party,
): EcInterchangeAgreementType {
  const value = certificateOf(partyOf(receiver));
  const receiverPartyCertificate: CertificateType[] = value
    ? [{ keyUsageCode: { value: KEY_ENCIPHERMENT }, x509Certificate: { value, mimeCode: 'application/pkix-cert' } }]
    : [];
  return {
    senderParty: ublIdentified(partyOf(sender)),
    receiverParty: ublIdentified(partyOf(receiver)),
    securityInformation: { ...ublLevels(agreement), receiverPartyCertificate },
    documentTypeCode: { value: type },
    profileID: { value: agreement.profile },
  };
}
