import { Binary } from '../../binding/binary.js';
import type {
  AcknowledgmentType,
  AdminInterchangeAgreementType,
  AdminSecurityInformationType,
  CacPartyType,
  DocumentReferenceType,
  IdentifierType,
} from '../../generated/etrustex/types.js';
import { dayOf, timeOf } from './calendar.js';
import { sidesOf, type Agreement } from './directory/agreements.js';
import { identifier, type Identifier, type Party } from './directory/parties.js';
import type { Node } from './settings.js';

/** The repeated elements that nearly every document may begin with. */
export const NO_REMARKS = { note: [], signature: [] };

const optional = <T>(value: T | null | undefined): { value: T } | undefined =>
  value === null || value === undefined ? undefined : { value };

export const ublIdentifier = ({ scheme, value }: Identifier): IdentifierType => ({ value, schemeID: scheme });

/** `undefined` when the element is absent or empty. */
export function readIdentifier(element: IdentifierType | undefined): Identifier | undefined {
  return element?.value.trim() ? identifier(element.value, element.schemeID) : undefined;
}

/** A party element with nothing but an endpoint id. */
export function ublEndpoint(endpoint: Identifier | undefined): CacPartyType {
  return {
    endpointID: endpoint && ublIdentifier(endpoint),
    ...{ partyIdentification: [], partyName: [], partyTaxScheme: [], partyLegalEntity: [] },
    ...{ person: [], serviceProviderParty: [], powerOfAttorney: [] },
  };
}

export function ublIdentified({ identifiers }: Party): CacPartyType {
  return {
    ...ublEndpoint(identifiers[0]),
    partyIdentification: identifiers.map((each) => ({ id: ublIdentifier(each) })),
  };
}

export function ublParty(party: Party): CacPartyType {
  return { ...ublIdentified(party), partyName: [{ name: { value: party.name } }] };
}

export function ublReference(id: string, type: string, issueDate?: string | null): DocumentReferenceType {
  return { id: { value: id }, issueDate: optional(issueDate), documentTypeCode: { value: type }, xPath: [] };
}

export function ublLevels({ confidentiality, integrity, availability }: Agreement): AdminSecurityInformationType {
  return {
    confidentialityLevelCode: { value: String(confidentiality) },
    integrityLevelCode: { value: String(integrity) },
    availabilityLevelCode: { value: String(availability) },
  };
}

export function certificateOf({ certificate }: Party): Binary | undefined {
  return certificate === undefined ? undefined : Binary.from(Buffer.from(certificate, 'base64'));
}

export function ublAgreement(
  node: Node,
  agreement: Agreement,
  partyOf: (id: number) => Party,
): AdminInterchangeAgreementType {
  const start = new Date(agreement.starts_at);
  return {
    partyRole: sidesOf(agreement).map(({ party, role }) => ({
      party: { ...ublParty(partyOf(party)), x509Certificate: certificateOf(partyOf(party)) },
      roleCode: { value: role },
    })),
    securityInformation: ublLevels(agreement),
    profileID: { value: agreement.profile },
    validityPeriod: {
      startDate: { value: dayOf(node, start) },
      startTime: { value: timeOf(node, start) },
      descriptionCode: [],
      description: [],
    },
  };
}

/** The technical acknowledgement. It names the parties as the request's header did. */
export function acknowledge(
  node: Node,
  { named }: { named: { sender: Identifier; receivers: readonly Identifier[] } },
  id: string,
  type: string,
): AcknowledgmentType {
  return {
    issueDate: { value: dayOf(node) },
    ackIndicator: { value: true },
    timestamp: [],
    acknowledgedDocumentReference: {
      documentReference: ublReference(id, type),
      senderParty: ublEndpoint(named.sender),
      receiverParty: named.receivers.map(ublEndpoint),
    },
  };
}
