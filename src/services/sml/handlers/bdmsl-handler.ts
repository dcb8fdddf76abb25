import type * as sml from '../../../generated/sml/index.js';
import type { Context } from '../../../soap/context.js';
import { type Caller, requireRole, sentCertificate } from '../access/callers.js';
import { logged } from '../events.js';
import type { Parts } from '../parts.js';
import { fullIdentifier } from '../registry/rules.js';

type Call = Context<Caller>;

/** Every role may call IsAlive. The rest is for SMPs. */
export class BdmslHandler implements sml.BDMSLService<Caller>, sml.BDMSLMonitoringService<Caller> {
  constructor(private readonly parts: Pick<Parts, 'participants' | 'certificateChanges' | 'dns'>) {}

  prepareChangeCertificate(request: sml.PrepareChangeCertificate, { caller, log }: Call): Promise<void> {
    const { newCertificatePublicKey: certificate, migrationDate } = request;
    return logged(log, 'Planning a certificate change', caller.name, () =>
      this.parts.certificateChanges.plan(requireRole(caller, 'SMP'), sentCertificate(certificate), migrationDate),
    );
  }

  createParticipantIdentifier(request: sml.SMPAdvancedServiceForParticipantService, call: Call): Promise<void> {
    const { serviceMetadataPublisherID: smp, participantIdentifier: participant } = request.createParticipantIdentifier;
    return logged(call.log, 'Creating a participant', fullIdentifier(participant), () =>
      this.parts.participants.create(requireRole(call.caller, 'SMP'), smp, [participant], request.serviceName),
    );
  }

  async existsParticipantIdentifier(
    request: sml.ExistsParticipant,
    call: Call,
  ): Promise<sml.ExistsParticipantResponse> {
    const { serviceMetadataPublisherID: smp, participantIdentifier: participant } = request;
    return {
      ...request,
      exist: await this.parts.participants.exists(requireRole(call.caller, 'SMP'), smp, participant),
    };
  }

  isAlive(): Promise<void> {
    return this.parts.dns.checkAlive();
  }
}
