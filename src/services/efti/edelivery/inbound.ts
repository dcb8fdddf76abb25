import { BindingError } from '../../../binding/service.js';
import {
  identifierQueryElement,
  identifierResponseElement,
  postFollowUpRequestElement,
  postFollowUpResponseElement,
  saveIdentifiersRequestElement,
  uilQueryElement,
  uilResponseElement,
} from '../../../generated/efti/index.js';
import { RequestError } from '../../../soap/errors.js';
import type { Transaction } from '../../../store/database.js';
import { excerpt, XmlError } from '../../../xml/errors.js';
import { parseXmlInSlices } from '../../../xml/parse.js';
import { attributeOf, type XmlElement } from '../../../xml/tree.js';
import type { OtherGate, Parties } from '../parties/parties.js';
import type { Datasets } from '../platform/datasets.js';
import { NO_DATASET } from '../platform/rest-messages.js';
import { MAX_DATASET_ID_LENGTH, MAX_UPLOAD_BYTES, readUpload } from '../platform/upload.js';
import { passes } from '../registry/criteria.js';
import type { Registry, Upload } from '../registry/registry.js';
import {
  type Answer,
  authorityOf,
  type DatasetQuestion,
  type FollowUp,
  foundAnswer,
  INACTIVE_PLATFORM,
  type Origin,
  type Question,
} from '../requests/question.js';
import { findRequest } from '../requests/request-store.js';
import type { Requests } from '../requests/requests.js';
import type { Routing } from '../requests/routing.js';
import type { EftiContext } from '../settings.js';
import type { Consumer, Effect } from './mailbox.js';
import type { Letter } from './messages.js';
import { originOf, type Outbound } from './outbound.js';
import { criteriaOf, type Exchange, ROOTS, subsetsOf, violationOf } from './payloads.js';

interface GateParts {
  readonly parties: Parties;
  readonly registry: Registry;
  readonly routing: Routing;
  readonly requests: Requests;
  readonly datasets: Datasets;
  readonly outbound: Outbound;
}

const rejected =
  (reason: string): Effect =>
  () =>
    Promise.resolve(reason);
const invalid = (reason: string): RequestError => new RequestError('invalid', reason);

/** What the gate does with the payloads that other gates and platforms send. The root element tells them apart. */
export class Inbound implements Consumer {
  constructor(
    private readonly context: EftiContext,
    private readonly gate: GateParts,
  ) {}

  async receive(letter: Letter): Promise<Effect> {
    if (letter.action === 'UploadIdentifierRequest' && /^\uFEFF?\s*\{/.test(letter.payload.toString('utf8', 0, 200))) {
      return this.serve(originOf(letter, undefined), 'upload', (origin) => this.upload(origin, letter.payload));
    }
    let root: XmlElement;
    try {
      ({ root } = await parseXmlInSlices(letter.payload, this.context.limits));
    } catch (error) {
      if (error instanceof XmlError) return rejected(error.message);
      throw error;
    }
    const known = ROOTS.find(({ request, response }) => root.name === request || root.name === response);
    if (!known) return rejected(`'${excerpt(root.name)}' is not an eFTI message.`);
    const requestId = attributeOf(root, 'requestId')?.trim();
    if (root.name === known.response) return this.response(letter, requestId, known.exchange, root);
    return this.serve(originOf(letter, requestId), known.exchange, (origin) =>
      this.request(origin, known.exchange, root),
    );
  }

  async undeliverable(tx: Transaction, { partner, conversationId, refTo }: Letter): Promise<void> {
    const request = refTo === undefined && (await findRequest(tx, conversationId));
    const description = `The request could not be delivered to ${partner}!`;
    if (request) await this.gate.requests.answer(tx, request, partner, { status: '502', description });
  }

  /** Audits a partner's request, and answers one that is at fault with status 400. */
  private async serve(
    origin: Origin,
    exchange: Exchange,
    prepare: (origin: Origin) => Promise<Effect>,
  ): Promise<Effect> {
    const effect = await prepare(origin).catch((error: unknown): Effect => {
      if (!(error instanceof RequestError || error instanceof BindingError)) throw error;
      const { message: description } = error;
      return (tx) =>
        this.gate.outbound.reply(tx, origin, exchange, { status: '400', description }).then(() => description);
    });
    const subject = excerpt(origin.requestId ?? origin.messageId, 256);
    return async (tx) => {
      await this.context.audit.record(tx, { actor: origin.partner, action: `${exchange}.request`, subject });
      return effect(tx);
    };
  }

  private async request(origin: Origin, exchange: Exchange, root: XmlElement): Promise<Effect> {
    const { parties, routing, requests, outbound } = this.gate;
    const violation = violationOf(root);
    if (violation) throw invalid(violation);
    if (exchange === 'upload') return this.upload(origin, root);
    const sender = await parties.find(origin.partner);
    if (sender?.role !== 'gate') throw invalid('Only a gate may send this request.');
    if (exchange === 'search') {
      const answer = await routing.searchHere(criteriaOf(identifierQueryElement.read(root)));
      return (tx) => outbound.reply(tx, origin, exchange, answer);
    }
    const question = exchange === 'dataset' ? datasetQuestion(root, sender) : followUp(root, sender);
    const { gateId } = this.context.settings;
    if (question.uil.gateId !== gateId) throw invalid(`The UIL does not belong to the gate ${gateId}.`);
    const plan = await routing.plan(question);
    if (plan.failure) return (tx) => outbound.reply(tx, origin, exchange, INACTIVE_PLATFORM);
    return (tx) => requests.relay(tx, origin, question, plan);
  }

  private async upload(origin: Origin, payload: XmlElement | Buffer): Promise<Effect> {
    const { parties, registry, outbound } = this.gate;
    const platformId = origin.partner;
    if (!(await parties.activePlatform(platformId))) throw invalid(INACTIVE_PLATFORM.description);
    const isJson = Buffer.isBuffer(payload);
    if ((isJson ? payload.length : payload.end - payload.start) > MAX_UPLOAD_BYTES) {
      throw invalid(`The upload exceeds the limit of ${MAX_UPLOAD_BYTES} bytes.`);
    }
    const upload = isJson ? readUpload(payload, undefined, platformId) : xmlUpload(payload, platformId);
    return async (tx) => {
      await registry.save(tx, upload);
      await outbound.reply(tx, origin, 'upload', { status: '200' });
    };
  }

  private async response(
    letter: Letter,
    requestId: string | undefined,
    exchange: Exchange,
    root: XmlElement,
  ): Promise<Effect> {
    const unasked = 'No request is waiting for this response.';
    const { database } = this.context;
    const request = await findRequest(database, requestId || letter.conversationId);
    if (request?.question.kind !== exchange) return rejected(unasked);
    const violation = violationOf(root);
    const answer: Answer = violation
      ? { status: '502', description: `The response is not valid. ${violation}` }
      : this.answerIn(root, request.question);
    return async (tx) => ((await this.gate.requests.answer(tx, request, letter.partner, answer)) ? violation : unasked);
  }

  private answerIn(root: XmlElement, question: Question): Answer {
    if (question.kind === 'follow-up') return failureOf(postFollowUpResponseElement.read(root)) ?? { status: '200' };
    if (question.kind === 'dataset') {
      const response = uilResponseElement.read(root);
      return failureOf(response) ?? (response.any ? this.gate.datasets.fromElement(response.any) : NO_DATASET);
    }
    const response = identifierResponseElement.read(root);
    if (response.status === '404') return foundAnswer([]);
    return (
      failureOf(response) ?? foundAnswer(response.consignment.filter((one) => passes(one, question.criteria.narrowing)))
    );
  }
}

function failureOf({ status, description }: Answer): Answer | undefined {
  if (status === '200') return undefined;
  return status === '404' && !description
    ? NO_DATASET
    : { status, description: description && excerpt(description, 1000) };
}

function datasetQuestion(root: XmlElement, { id, country }: OtherGate): DatasetQuestion {
  const { uil, subsetId } = uilQueryElement.read(root);
  return { kind: 'dataset', uil, subsets: subsetsOf(subsetId), authority: authorityOf(id, country) };
}

function followUp(root: XmlElement, { country }: OtherGate): FollowUp {
  const { uil, message, uilQueryRequestId } = postFollowUpRequestElement.read(root);
  return { kind: 'follow-up', uil, message, datasetRequestId: uilQueryRequestId, authorityCountry: country };
}

function xmlUpload(root: XmlElement, platformId: string): Upload {
  const { datasetId, consignment } = saveIdentifiersRequestElement.read(root);
  if (datasetId === '' || datasetId.length > MAX_DATASET_ID_LENGTH) {
    throw invalid(`datasetId must have 1 to ${MAX_DATASET_ID_LENGTH} characters.`);
  }
  if (consignment.$type) throw invalid('The consignment must not have a UIL of its own.');
  return { platformId, datasetId, consignment };
}
