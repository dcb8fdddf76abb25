import type { X509Certificate } from 'node:crypto';
import { z } from 'zod';
import { AdminError, adminRoute, type AdminRoute } from '../api/route.js';
import { DAY_MS, type Clock } from '../security/clock.js';
import { fingerprint, validityOf } from '../security/pki/certificate.js';
import { subjectName } from '../security/pki/names.js';
import type { Logger } from '../soap/logger.js';
import type { SoapSocket } from './listen.js';
import type { LiveSecurity } from './security.js';
import type { StartedService } from './started-service.js';
import { blaming, StartError } from './start-error.js';

const certificateView = z.object({
  use: z.enum(['tls', 'signing', 'trust', 'account']),
  account: z.string().optional().describe('The service and the name, with a slash between them'),
  subject: z.string(),
  fingerprint: z.string().describe('SHA-256'),
  expiresAt: z.date(),
});

type CertificateInUse = z.output<typeof certificateView>;

interface CertificateOptions {
  readonly security: LiveSecurity;
  readonly soap: SoapSocket;
  readonly services: readonly Pick<StartedService, 'definition' | 'context' | 'reload'>[];
  readonly warningDays: number;
  readonly clock: Clock;
  readonly log: Logger;
}

/** The certificates that this node works with. Each node watches its own, because their files may differ. */
export class Certificates {
  private lastReload: Promise<unknown> = Promise.resolve();

  constructor(private readonly options: CertificateOptions) {}

  /** Reads the files again, or rejects with a `StartError` that names the one at fault. Reloads never overlap. */
  reload(): Promise<void> {
    const { security, soap, services, log } = this.options;
    const reload = this.lastReload.then(async () => {
      await security.reload();
      if (security.tls) soap.present(security.tls);
      const outcomes = await Promise.allSettled(
        services.map((service) => blaming(service.definition.name, () => service.reload?.())),
      );
      for (const outcome of outcomes) if (outcome.status === 'rejected') throw outcome.reason;
      log.info({}, 'The certificates were reloaded');
      await this.warn();
    });
    this.lastReload = reload.catch((err: unknown) => log.error({ err }, 'Reloading the certificates failed'));
    return reload;
  }

  /** The server's own, with their chains and the configured authorities. */
  configured(): CertificateInUse[] {
    const { tls, signing, trustOptions } = this.options.security;
    return [
      ...describe('tls', tls ? [tls.certificate, ...tls.chain] : []),
      ...describe('signing', signing ? [signing.certificate, ...signing.chain] : []),
      ...describe('trust', [...trustOptions.anchors, ...(trustOptions.intermediates ?? [])]),
    ];
  }

  /** Those, and the certificate of each enabled account that lasts longest. The first to expire comes first. */
  async all(): Promise<CertificateInUse[]> {
    const all = this.configured();
    for (const { context } of this.options.services) {
      for (const { name, enabled, certificates } of await context.accounts.list()) {
        const last = describe('account', certificates).sort(byExpiry).at(-1);
        if (enabled && last) all.push({ ...last, account: `${context.name}/${name}` });
      }
    }
    return all.sort(byExpiry);
  }

  /** Logs each certificate that has expired or soon will. It does not reject. */
  async warn(): Promise<void> {
    const { clock, log, warningDays } = this.options;
    for (const certificate of await this.all().catch(() => this.configured())) {
      const daysLeft = Math.floor((certificate.expiresAt.getTime() - clock().getTime()) / DAY_MS);
      if (daysLeft < 0) log.error(certificate, 'A certificate has expired');
      else if (daysLeft < warningDays) log.warn({ ...certificate, daysLeft }, 'A certificate expires soon');
    }
  }

  /** Warns now and then daily, until the returned function is called. */
  async watch(): Promise<() => undefined> {
    await this.warn();
    const timer = setInterval(() => void this.warn(), DAY_MS).unref();
    return () => void clearInterval(timer);
  }
}

export function certificateRoutes(certificates: Certificates): AdminRoute[] {
  return [
    adminRoute({
      method: 'GET',
      path: '/api/certificates',
      command: 'certificate list',
      summary: 'List the certificates in use, the first to expire first',
      response: z.array(certificateView),
      handle: () => certificates.all(),
    }),
    adminRoute({
      method: 'POST',
      path: '/api/certificates/reload',
      command: 'certificate reload',
      summary: "Read this node's keys, certificates and revocation lists again",
      response: z.array(certificateView),
      errors: { conflict: 'A file cannot be used' },
      async handle() {
        await certificates.reload().catch((error: unknown) => {
          throw error instanceof StartError ? new AdminError('conflict', error.message) : error;
        });
        return certificates.configured();
      },
    }),
  ];
}

function describe(use: CertificateInUse['use'], certificates: readonly X509Certificate[]): CertificateInUse[] {
  return certificates.map((certificate) => ({
    use,
    subject: subjectName(certificate),
    fingerprint: fingerprint(certificate),
    expiresAt: validityOf(certificate).notAfter,
  }));
}

function byExpiry(a: CertificateInUse, b: CertificateInUse): number {
  return a.expiresAt.getTime() - b.expiresAt.getTime();
}
