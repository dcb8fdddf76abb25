import { createHash, type X509Certificate } from 'node:crypto';
import { CertificateFormatError, readCertificate, serialNumberOf } from '../../../security/pki/certificate.js';
import { comparableName, issuerName, subjectName } from '../../../security/pki/names.js';
import type { Subdomain } from '../configuration/tables.js';
import { badRequest, SmlError } from '../errors.js';

/** What names a certificate. It is all that the legacy `Client-Cert` header tells of one. */
export interface CertificateNames {
  readonly subject: string;
  readonly issuer: string;
  readonly serial: bigint;
}

export interface Identity {
  /** The same for one certificate however it was presented, and different for its renewal. */
  readonly key: string;
  /** `<subject>:<serial>`, for messages and the audit trail. */
  readonly name: string;
}

export interface SmpCaller extends Identity {
  readonly role: 'SMP';
  readonly subdomain: Subdomain;
}

export interface AdminCaller extends Identity {
  readonly role: 'ADMIN';
}

export type Caller = SmpCaller | AdminCaller | { readonly role: 'MONITOR'; readonly name: string };
export type Role = Caller['role'];
export type CallerIn<Roles extends Role> = Extract<Caller, { role: Roles }>;

export function namesOf(certificate: X509Certificate): CertificateNames {
  return { subject: subjectName(certificate), issuer: issuerName(certificate), serial: serialNumberOf(certificate) };
}

export function identityOf({ subject, issuer, serial }: CertificateNames): Identity {
  // Sorted, because proxies write a name's parts in either order.
  const names = [subject, issuer].map((name) => comparableName(name)?.sort() ?? name);
  const key = createHash('sha256').update(JSON.stringify([...names, serial.toString()]));
  return { key: key.digest('hex'), name: `${subject}:${serial.toString(16)}` };
}

export function requireRole<Roles extends Role>(caller: Caller, ...roles: Roles[]): CallerIn<Roles> {
  if (roles.some((role) => role === caller.role)) return caller as CallerIn<Roles>;
  throw new SmlError('unauthorized', `This needs the role ${roles.join(' or ')}, but the caller has ${caller.role}.`);
}

/** A certificate in a request: DER, or base64 with or without PEM lines. */
export function sentCertificate(data: string | Uint8Array): X509Certificate {
  try {
    return readCertificate(data);
  } catch (error) {
    throw error instanceof CertificateFormatError ? badRequest(error.message) : error;
  }
}
