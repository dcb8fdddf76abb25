import type { ServiceDescriptor } from '../../../binding/service.js';
import * as generated from '../../../generated/etrustex/index.js';

const PUBLISHED: readonly ServiceDescriptor[] = [
  generated.applicationResponseService,
  generated.attachedDocumentService,
  generated.documentBundle20Service,
  generated.documentBundle21Service,
  generated.eventNotificationService,
  generated.documentWrapperService,
  generated.deleteDocumentService,
  generated.inboxRequest20Service,
  generated.inboxRequest21Service,
  generated.queryRequestService,
  generated.retrieveRequest20Service,
  generated.retrieveRequest21Service,
  generated.statusRequest20Service,
  generated.statusRequest21Service,
  generated.statusRequest22Service,
  generated.viewRequestService,
  generated.retrieveInterchangeAgreementsRequest20Service,
  generated.retrieveInterchangeAgreementsRequest21Service,
  generated.createPartyService,
  generated.createInterchangeAgreementService,
];

/** The contracts that clients are generated from, by a name such as `DocumentBundle-2.0`. */
export const CONTRACTS: ReadonlyMap<string, ServiceDescriptor> = new Map(
  PUBLISHED.map((service) => [service.contract.entry.replace(/^.*\/|\.wsdl$/g, ''), service]),
);
