import { Binary } from '../../../binding/binary.js';
import type {
  CaDataService,
  CheckStatusRequest,
  CheckStatusResponse,
  CorrelatedRequestType,
  GetResultRequest,
  GetResultResponse,
  SendFollowUpRequest,
  StartAsyncResponse,
  StartGetEftiDataByUILRequest,
  StartSearchByIdentifierRequest,
} from '../../../generated/efti/index.js';
import type { Context } from '../../../soap/context.js';
import type { NamespaceAlias } from '../../../soap/namespace-alias.js';
import type { Institution } from '../parties/parties.js';
import { authorityOf, INACTIVE_PLATFORM, type Question } from '../requests/question.js';
import { callsOf, findRequest, type GateRequest, lastDatasetRequest } from '../requests/request-store.js';
import type { Requests } from '../requests/requests.js';
import type { Routing } from '../requests/routing.js';
import type { EftiContext } from '../settings.js';
import { readAuditRef, readMessage, readSubsets, readUil, readUuid } from './fields.js';
import { readSearch } from './read-search.js';
import { noPrivileges, Refusal } from './refusal.js';
import { resultOf, statusOf } from './results.js';

type Call = Context<Institution>;

export class AuthorityHandler implements CaDataService<Institution> {
  constructor(
    private readonly context: EftiContext,
    private readonly routing: Routing,
    private readonly requests: Requests,
    private readonly namespaces: NamespaceAlias,
  ) {}

  startGetEftiDataByUIL(request: StartGetEftiDataByUILRequest, { caller }: Call): Promise<StartAsyncResponse> {
    return this.start('startGetEftiDataByUIL', caller, readAuditRef(request.officerAuditRef), {
      kind: 'dataset',
      uil: readUil(request.uil),
      subsets: readSubsets(request.subsetSelection, caller),
      authority: authorityOf(caller.id, this.context.settings.country, caller),
    });
  }

  startSearchByIdentifier(request: StartSearchByIdentifierRequest, { caller }: Call): Promise<StartAsyncResponse> {
    if (!caller.privileges.includes('EFTI_CA_SEARCH')) throw noPrivileges();
    return this.start('startSearchByIdentifier', caller, readAuditRef(request.officerAuditRef), readSearch(request));
  }

  async sendFollowUp(request: SendFollowUpRequest, { caller }: Call): Promise<StartAsyncResponse> {
    const { database, settings } = this.context;
    const officerAuditRef = readAuditRef(request.officerAuditRef);
    const uil = readUil(request.uil);
    const reply = await this.start('sendFollowUp', caller, officerAuditRef, {
      kind: 'follow-up',
      uil,
      message: readMessage(request.message),
      datasetRequestId:
        request.requestId === undefined
          ? await lastDatasetRequest(database, caller.id, uil)
          : readUuid('requestId', request.requestId),
      authorityCountry: settings.country,
    });
    return reply.errorDetail === INACTIVE_PLATFORM.description ? { ...reply, status: 'INACTIVE_PLATFORM' } : reply;
  }

  async checkStatus(request: CheckStatusRequest, { caller }: Call): Promise<CheckStatusResponse> {
    const { id, question } = await this.ownRequest('checkStatus', caller, request);
    return { correlationId: id, ...statusOf(question.kind, await callsOf(this.context.database, id)) };
  }

  async getResult(request: GetResultRequest, { caller, request: soap }: Call): Promise<GetResultResponse> {
    const { id, question } = await this.ownRequest('getResult', caller, request);
    const calls = await callsOf(this.context.database, id, { content: true });
    const state = statusOf(question.kind, calls);
    const result = state.status === 'READY' && (await resultOf(question.kind, calls, this.namespaces.usedBy(soap)));
    return { correlationId: id, ...state, result: result ? Binary.from(result, 'application/xml') : undefined };
  }

  private async start(
    action: string,
    caller: Institution,
    officerAuditRef: string,
    question: Question,
  ): Promise<StartAsyncResponse> {
    const { database, audit } = this.context;
    const plan = await this.routing.plan(question);
    const correlationId = await database.transaction(async (tx) => {
      const id = await this.requests.start(tx, caller.id, question, plan);
      const details = { officerAuditRef, ...question, authority: undefined, refusal: plan.failure };
      await audit.record(tx, { actor: caller.id, action, subject: id, details });
      return id;
    });
    return { correlationId, status: plan.failure ? 'ERROR' : 'PENDING', errorDetail: plan.failure };
  }

  private async ownRequest(action: string, caller: Institution, asked: CorrelatedRequestType): Promise<GateRequest> {
    const { database, audit, clock } = this.context;
    const officerAuditRef = readAuditRef(asked.officerAuditRef);
    const request = await findRequest(database, readUuid('correlationId', asked.correlationId));
    if (!request || request.origin || request.expiresAt <= clock().getTime()) {
      throw new Refusal('NOT_FOUND', 'No result found with given correlationId!');
    }
    if (request.requester !== caller.id) {
      throw new Refusal('UNAUTHORIZED', 'Given correlationId does not belong to authenticated user!');
    }
    await database.transaction((tx) =>
      audit.record(tx, { actor: caller.id, action, subject: request.id, details: { officerAuditRef } }),
    );
    return request;
  }
}
