import type { Operations, ServiceDescriptor } from '../../binding/service.js';
import * as contracts from '../../generated/sml/index.js';
import type { Handler } from '../../soap/context.js';
import { endpoint, type Endpoint } from '../../soap/endpoint.js';
import type { SignPolicy } from '../../soap/wss/secure.js';
import { wsSecurity } from '../../soap/wss/server.js';
import type { ServiceContext } from '../service.js';
import type { CallerIn, Role } from './access/callers.js';
import { Gate } from './access/gate.js';
import { mapError } from './faults.js';
import { AdminHandler } from './handlers/admin-handler.js';
import { BdmslHandler } from './handlers/bdmsl-handler.js';
import { ParticipantHandler } from './handlers/participant-handler.js';
import { SmpHandler } from './handlers/smp-handler.js';
import type { Parts } from './parts.js';

export function endpoints({ clock, credential }: ServiceContext, parts: Parts): Endpoint[] {
  const gate = new Gate(parts.configuration, clock);
  const sign = async (): Promise<SignPolicy | undefined> =>
    (await parts.configuration.current()).properties.signResponse ? { credential: credential() } : undefined;

  function serve<Ops extends Operations, Roles extends Role>(
    name: string,
    service: ServiceDescriptor<Ops>,
    roles: Roles[],
    handler: NoInfer<Handler<Ops, CallerIn<Roles>>>,
  ): Endpoint {
    return endpoint(service, handler, {
      path: `/edelivery-sml/${name}`,
      authenticate: gate.admits(...roles),
      interceptors: [wsSecurity(service, { sign })],
      mapError,
    });
  }

  const [smps, participants] = [new SmpHandler(parts.smps), new ParticipantHandler(parts.participants)];
  const bdmsl = new BdmslHandler(parts);
  return [
    serve('manageservicemetadata', contracts.manageServiceMetadataService, ['SMP'], smps),
    serve('manageparticipantidentifier', contracts.manageBusinessIdentifierService, ['SMP'], participants),
    serve('bdmslservice', contracts.bdmslService, ['SMP', 'ADMIN', 'MONITOR'], bdmsl),
    serve('bdmslmonitoringservice', contracts.bdmslMonitoringService, ['SMP', 'ADMIN', 'MONITOR'], bdmsl),
    serve('bdmsladminservice', contracts.bdmslAdminService, ['ADMIN'], new AdminHandler(parts)),
  ];
}
