import type { Clock } from '../../../security/clock.js';
import { clientCertificate } from '../../../soap/auth/client-certificate.js';
import { AuthenticationError, type AuthenticationFailure, fromTrustError } from '../../../soap/auth/errors.js';
import { RequestError } from '../../../soap/errors.js';
import { headerOf, type HttpRequest } from '../../../soap/http/route.js';
import type { TransportAuthenticator } from '../../../soap/message.js';
import type { Configuration } from '../configuration/configuration.js';
import { SmlError } from '../errors.js';
import { type Caller, type CallerIn, requireRole, type Role } from './callers.js';
import { isLegacyHeader, readLegacyHeader } from './legacy-header.js';
import { MonitorTokens } from './monitor-token.js';

const REFUSAL_EVENTS: Partial<Record<AuthenticationFailure, string>> = {
  missing: 'SEC-001',
  revoked: 'SEC-004',
  untrusted: 'SEC-005',
  expired: 'SEC-006',
  'not-yet-valid': 'SEC-007',
};

/** Finds out who calls, and logs each decision under BDMSL's security event code. */
export class Gate {
  private readonly tokens: MonitorTokens;

  constructor(
    private readonly configuration: Configuration,
    private readonly clock: Clock,
  ) {
    this.tokens = new MonitorTokens(clock);
  }

  admits<Roles extends Role>(...roles: Roles[]): TransportAuthenticator<CallerIn<Roles>> {
    return {
      reads: 'transport',
      authenticate: async (request) => {
        const fields = { host: request.peer.address, path: request.path };
        try {
          const identified = await this.identify(request);
          request.record.caller = identified.name;
          const caller = requireRole(identified, ...roles);
          request.log.info({ event: 'SEC-002', ...fields, caller: caller.name, role: caller.role }, 'Access granted');
          return caller;
        } catch (thrown) {
          const error = fromTrustError(thrown, 'certificate');
          request.log.warn({ event: refusalEvent(error), ...fields, reason: String(error) }, 'Access refused');
          throw error;
        }
      },
    };
  }

  private async identify(request: HttpRequest): Promise<Caller> {
    const { properties, authoriser } = await this.configuration.current();
    const { peer } = request;

    const described = headerOf(request, 'client-cert');
    if (peer.viaTrustedProxy && properties['authentication.bluecoat.enabled'] && isLegacyHeader(described)) {
      return authoriser.callerDescribedAs(readLegacyHeader(described, this.clock()));
    }

    const token = headerOf(request, 'monitor-token') ?? headerOf(request, 'admin-pwd');
    if (token !== undefined && peer.certificates().length === 0) {
      const hash = properties.adminPassword;
      if (hash && (await this.tokens.matches(token, hash, peer.address))) return { role: 'MONITOR', name: 'monitor' };
      throw new SmlError('unauthorized', 'The monitoring token is wrong.');
    }

    const { trust } = authoriser;
    return clientCertificate({ trust, callerOf: (_, path) => authoriser.callerOf(path) }).authenticate(request);
  }
}

function refusalEvent(error: unknown): string {
  if (error instanceof AuthenticationError) return REFUSAL_EVENTS[error.failure] ?? 'SEC-003';
  return error instanceof SmlError || error instanceof RequestError ? 'SEC-003' : 'BUS-001';
}
