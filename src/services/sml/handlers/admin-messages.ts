import { Binary } from '../../../binding/binary.js';
import type * as sml from '../../../generated/sml/index.js';
import { readCertificate } from '../../../security/pki/certificate.js';
import type { AdmittedCertificate } from '../configuration/admissions.js';
import type { SubdomainRules } from '../configuration/subdomains.js';
import type { OperatorRecord, Subdomain, TrustedCertificate } from '../configuration/tables.js';

const toNumber = (count: bigint | undefined): number | undefined => (count === undefined ? undefined : Number(count));
const toBigInt = (count: number | null): bigint | undefined => (count === null ? undefined : BigInt(count));

export function rulesOf(request: sml.UpdateSubDomainType): SubdomainRules {
  return {
    participantPattern: request.participantRegularExpression,
    recordTypes: request.dnsRecordType,
    urlSchemes: request.smpUrlScheme,
    subjectPattern: request.certSubjectRegularExpression,
    policyOids: request.certPolicyOIDs,
    maxParticipants: toNumber(request.maxParticipantCountForDomain),
    maxParticipantsPerSmp: toNumber(request.maxParticipantCountForSMP),
  };
}

export function subdomainReply(subdomain: Subdomain): sml.SubDomainType {
  return {
    subDomainName: subdomain.name,
    subDomainDescription: subdomain.description ?? undefined,
    dnsZone: subdomain.zone,
    participantRegularExpression: subdomain.participant_pattern,
    dnsRecordType: subdomain.record_types,
    smpUrlScheme: subdomain.url_schemes,
    certSubjectRegularExpression: subdomain.subject_pattern ?? undefined,
    certPolicyOIDs: subdomain.policy_oids ?? undefined,
    maxParticipantCountForDomain: toBigInt(subdomain.max_participants),
    maxParticipantCountForSMP: toBigInt(subdomain.max_participants_per_smp),
  };
}

export function admissionReply({
  subdomain,
  role,
  id,
  alias,
  crl_url,
}: AdmittedCertificate): sml.DomainCertificateType {
  return {
    subDomainName: subdomain,
    isRootCertificate: role === 'issuer',
    isAdminCertificate: role === 'admin',
    certificateDomainId: id,
    alias,
    crlDistributionPointsUrl: crl_url ?? undefined,
  };
}

export function truststoreReply({ alias, pem }: TrustedCertificate): sml.TruststoreCertificateType {
  return { alias, certificatePublicKey: Binary.from(readCertificate(pem).raw) };
}

export function recordReply({ type, name, zone, value, service }: OperatorRecord): sml.DNSRecordType {
  return { type, name, dnsZone: zone, value, service: service || undefined };
}
