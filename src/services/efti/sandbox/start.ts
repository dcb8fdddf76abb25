import type { X509Certificate } from 'node:crypto';
import { credentialPem } from '../../../security/pki/certificate.js';
import { httpTransport } from '../../../soap/client/http-transport.js';
import type { Route } from '../../../soap/http/route.js';
import type { JobHandler } from '../../../store/jobs/job.js';
import type { Sandbox } from '../../sandbox.js';
import { Mailbox } from '../edelivery/mailbox.js';
import { Outbound } from '../edelivery/outbound.js';
import type { Registry } from '../registry/registry.js';
import type { EftiContext } from '../settings.js';
import { identifiersOf, LITHUANIAN } from './consignments.js';
import { estonianGate } from './estonia.js';
import { ESTONIA, PLATFORM } from './identities.js';
import { sandboxPlatform } from './platform.js';

/** A platform and a second gate on this server's listener. The gate reaches both as it would reach real ones. */
export function startSandbox(
  context: EftiContext,
  sandbox: Sandbox,
  { registry, ownUrl, mutualTls }: { registry: Registry; ownUrl: string; mutualTls: boolean },
): { routes: Route[]; jobs: JobHandler[]; seed: () => Promise<void> } {
  const { settings, accounts, database } = context;
  const credential = sandbox.credential(ESTONIA.identity);
  const home = {
    id: settings.gateId,
    url: new URL(`${ownUrl}/efti/as4`),
    get certificates(): X509Certificate[] {
      return [context.credential().certificate];
    },
  };
  const mailbox = new Mailbox(context, {
    name: 'efti.sandbox-ee',
    path: ESTONIA.path,
    party: { id: ESTONIA.id, credential },
    partnerOf: (id) => (id === home.id ? home : undefined),
    mutualTls,
    transport: httpTransport({ ...context.outboundTls, ...credentialPem(credential) }),
  });

  async function registerEstonia(): Promise<void> {
    const existing = await accounts.find(ESTONIA.id);
    const certificates = [credential.certificate];
    const attributes = { role: 'gate', country: ESTONIA.country, url: ESTONIA.path };
    if (!existing) await accounts.create(ESTONIA.id, { certificates, attributes }, { actor: 'system' });
    else if (existing.attributes.role === 'gate' && existing.attributes.url === ESTONIA.path) {
      await accounts.update(ESTONIA.id, { certificates }, { actor: 'system' });
    }
  }

  return {
    routes: [...sandboxPlatform(context), mailbox.route],
    jobs: mailbox.jobs(estonianGate(new Outbound(mailbox))),
    async seed() {
      await registerEstonia();
      await database.transaction(async (tx) => {
        for (const sample of LITHUANIAN) {
          await registry.save(tx, {
            platformId: PLATFORM.id,
            datasetId: sample.datasetId,
            consignment: identifiersOf(sample),
          });
        }
      });
    },
  };
}
