import { readFile } from 'node:fs/promises';
import { readCertificates } from '../../security/pki/certificate.js';
import { type TrustOptions, TrustStore } from '../../security/pki/trust.js';
import { clientCertificate } from '../../soap/auth/client-certificate.js';
import type { RunningService } from '../service.js';
import { bidderRoutes } from './authority/bidder-routes.js';
import { submissionRoutes } from './authority/submission-routes.js';
import { tenderRoutes } from './authority/tender-routes.js';
import { bidderEndpoint } from './bidder/endpoint.js';
import { enrolmentRoute, registrationRoute } from './bidder/enrolment.js';
import { fastForwardRoute, seed } from './sandbox.js';
import type { Platform } from './settings.js';
import { retention } from './tender/retention.js';
import { Tenders } from './tender/tenders.js';

export async function start(platform: Platform): Promise<RunningService> {
  const tenders = new Tenders(platform);
  const trustOptions = await applicationTrust(platform);
  const application = clientCertificate({ trust: new TrustStore(trustOptions), callerOf: () => true });
  return {
    routes: [
      bidderEndpoint(platform, tenders, application),
      enrolmentRoute(platform, tenders, application),
      registrationRoute,
    ],
    adminRoutes: [
      ...tenderRoutes(tenders),
      ...bidderRoutes(tenders),
      ...submissionRoutes(tenders),
      ...(platform.sandbox ? [fastForwardRoute(tenders)] : []),
    ],
    jobs: [tenders.deadlines],
    schedules: [retention(platform)],
    reload: async () => Object.assign(trustOptions, await applicationTrust(platform)),
    seed: (sandbox) => seed(tenders, sandbox),
  };
}

/** Not the server's own anchors: those also vouch for other services' callers and for bidders' signatures. */
async function applicationTrust({ settings, trustOptions, sandbox }: Platform): Promise<TrustOptions> {
  const issuers = await Promise.all(settings.issuers.map(async (file) => readCertificates(await readFile(file))));
  const anchors = [...issuers.flat(), ...(sandbox ? [sandbox.ca] : [])];
  if (anchors.length === 0) throw new Error('issuers is required: the authorities that certify bidder applications.');
  return { ...trustOptions, anchors };
}
