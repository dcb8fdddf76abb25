import type { ServiceDescriptor } from '../../../binding/service.js';
import * as applicationResponse20 from '../../../generated/etrustex/ApplicationResponse-2.0.js';
import * as attachedDocument20 from '../../../generated/etrustex/AttachedDocument-2.0.js';
import * as createAgreement21 from '../../../generated/etrustex/CreateInterchangeAgreement-2.1.js';
import * as createParty21 from '../../../generated/etrustex/CreateParty-2.1.js';
import * as document10 from '../../../generated/etrustex/Document-1.0.js';
import * as bundle20 from '../../../generated/etrustex/DocumentBundle-2.0.js';
import * as bundle21 from '../../../generated/etrustex/DocumentBundle-2.1.js';
import * as wrapper20 from '../../../generated/etrustex/DocumentWrapper-2.0.js';
import * as event10 from '../../../generated/etrustex/EventNotification-1.0.js';
import * as inbox20 from '../../../generated/etrustex/InboxRequest-2.0.js';
import * as inbox21 from '../../../generated/etrustex/InboxRequest-2.1.js';
import * as query20 from '../../../generated/etrustex/QueryRequest-2.0.js';
import * as agreements20 from '../../../generated/etrustex/RetrieveInterchangeAgreementsRequest-2.0.js';
import * as agreements21 from '../../../generated/etrustex/RetrieveInterchangeAgreementsRequest-2.1.js';
import * as retrieve20 from '../../../generated/etrustex/RetrieveRequest-2.0.js';
import * as retrieve21 from '../../../generated/etrustex/RetrieveRequest-2.1.js';
import * as status20 from '../../../generated/etrustex/StatusRequest-2.0.js';
import * as status21 from '../../../generated/etrustex/StatusRequest-2.1.js';
import * as status22 from '../../../generated/etrustex/StatusRequest-2.2.js';
import * as view20 from '../../../generated/etrustex/ViewRequest-2.0.js';

const MODULES: readonly Readonly<Record<string, ServiceDescriptor>>[] = [
  ...[applicationResponse20, attachedDocument20, bundle20, bundle21, event10, wrapper20, document10],
  ...[inbox20, inbox21, query20, retrieve20, retrieve21, status20, status21, status22, view20],
  ...[agreements20, agreements21, createParty21, createAgreement21],
];

/** The contracts that clients are generated from, by a name such as `DocumentBundle-2.0`. */
export const CONTRACTS: ReadonlyMap<string, ServiceDescriptor> = new Map(
  MODULES.flatMap((module) => Object.values(module)).map((service) => [
    service.contract.entry.replace(/^.*\/|\.wsdl$/g, ''),
    service,
  ]),
);
