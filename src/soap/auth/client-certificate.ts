import type { X509Certificate } from 'node:crypto';
import { issuerName, quotedSubject, subjectName } from '../../security/pki/names.js';
import type { CertificatePath } from '../../security/pki/paths.js';
import type { TrustStore } from '../../security/pki/trust.js';
import type { RequestErrorOptions } from '../errors.js';
import type { HttpRequest } from '../http/route.js';
import type { TransportAuthenticator } from '../message.js';
import { AuthenticationError, fromTrustError, type Proof } from './errors.js';

/** A `TrustStore`, or anything that decides as one does, such as a store whose anchors change. */
export type Trust = Pick<TrustStore, 'verify'>;

/** Who holds a trusted certificate, given with its path to the anchor. `undefined` refuses it. */
export type CallerOf<Caller> = (
  certificate: X509Certificate,
  path: CertificatePath,
) => Caller | undefined | Promise<Caller | undefined>;

interface ClientCertificateOptions<Caller> {
  readonly trust: Trust;
  readonly callerOf: CallerOf<Caller>;
}

/** Authenticates by the TLS client certificate, whether it came directly or through a trusted proxy. */
export function clientCertificate<Caller>({
  trust,
  callerOf,
}: ClientCertificateOptions<Caller>): TransportAuthenticator<Caller> {
  return {
    reads: 'transport',
    async authenticate({ peer, record }: HttpRequest): Promise<Caller> {
      const [certificate, ...chain] = peer.certificates();
      if (!certificate) throw new AuthenticationError('certificate', 'missing', 'A client certificate is required.');
      const path = await record.step('certificate trust', () =>
        trust.verify(certificate, { chain, usage: 'client' }).catch((error: unknown) => {
          throw fromTrustError(error, 'certificate');
        }),
      );
      record.caller = subjectName(certificate);
      const caller = await callerOf(certificate, path);
      if (caller === undefined) throw unknownHolder(certificate, 'certificate');
      return caller;
    },
  };
}

export function unknownHolder(certificate: X509Certificate, proof: Proof, options?: RequestErrorOptions): Error {
  const message = `The certificate ${quotedSubject(certificate)} gives no access to this service.`;
  const privateReason = `${message} It is trusted (issuer '${issuerName(certificate)}'), but no enabled caller has it.`;
  return new AuthenticationError(proof, 'rejected', message, { ...options, privateReason });
}
