import { nodeService, type NodeService } from '../../../generated/etrustex/Node.js';
import { ADDRESSING_HEADERS } from '../../../soap/addressing.js';
import { basic } from '../../../soap/auth/basic.js';
import { endpoint, type Endpoint } from '../../../soap/endpoint.js';
import { plainText } from '../../../soap/http/route.js';
import type { Interceptor, SoapRequest } from '../../../soap/message.js';
import { serveContract } from '../../../soap/serve-contract.js';
import { wsSecurity } from '../../../soap/wss/server.js';
import type { Account } from '../../../store/accounts/account.js';
import type { Access } from '../access/authorize.js';
import { admit } from '../access/gate.js';
import type { Login, Node } from '../settings.js';
import { contentIdAsInclude } from './attachments.js';
import { CONTRACTS } from './contracts.js';
import { mapError } from './faults.js';
import { operationOf } from './operations.js';

const ROOT = '/etrustex';
const SHARED_PATHS = ['services', 'readservices', 'wrapperservices'].flatMap((name) => [name, `${name}/*`]);

/** Every path takes every operation. Those that are named after a contract also serve it on `?wsdl`. */
export function soapRoutes(node: Node, handler: NodeService<Access>): Endpoint[] {
  const dispatcher = endpoint(nodeService, handler, {
    path: `${ROOT}/services`,
    authenticate: basic({ credentials: node.accounts, realm: 'trustexRealm' }),
    authorize: (account: Account<Login>, request: SoapRequest) => admit(node, account, request),
    interceptors: [signatures(node), contentIdAsInclude],
    mapError,
    mtom: 'streams',
    streamAttachments: true,
  });
  const hint = [
    'POST a SOAP message here. The contracts are at:',
    ...[...CONTRACTS.keys()].map((name) => `${ROOT}/${name}?wsdl`),
  ];
  return [...SHARED_PATHS, ...CONTRACTS.keys()].map((name) => ({
    path: `${ROOT}/${name}`,
    service: CONTRACTS.get(name) ?? nodeService,
    async handle(request) {
      if (request.method === 'POST') return dispatcher.handle(request);
      const contract = ['GET', 'HEAD'].includes(request.method) ? CONTRACTS.get(name) : undefined;
      return (contract && serveContract(contract, request.url)) ?? plainText(405, hint.join('\n'), { allow: 'POST' });
    },
  }));
}

function signatures(node: Node): Interceptor {
  const { trust, nonces, settings } = node;
  // The password has authenticated the caller, and the node's usual clients sign nothing but the Body.
  const algorithms = { allowSha1: settings.allowSha1 };
  const verify = { trust, algorithms, required: false, requireTimestamp: false, signedHeaders: [] };
  const verifying = wsSecurity(nodeService, { verify, nonces });
  const signing = wsSecurity(nodeService, { verify, nonces, sign: { credential: node.credential() } });
  return {
    // Two contracts allow WS-Addressing. Replies always go back on the same connection, so its headers change nothing.
    understands: [...(verifying.understands ?? []), ...ADDRESSING_HEADERS],
    intercept: (request, next) =>
      (operationOf(request.envelope)?.signedReply ? signing : verifying).intercept(request, next),
  };
}
