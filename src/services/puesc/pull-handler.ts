import type { Documents } from '../../exchange/index.js';
import type {
  WsPullService,
  GetDocumentsRequest,
  GetDocumentsResponse,
  GetNextDocumentRequest,
  GetNextDocumentResponse,
  GetNextDocumentSiscRequest,
  PullAcceptDocumentRequest,
  PullAcceptDocumentResponse,
} from '../../generated/puesc/index.js';
import type { Context } from '../../soap/context.js';
import { type Metadata, type PuescDocument, toWire } from './document.js';
import { scopeOf, searchOf } from './filters.js';
import type { Intake } from './intake.js';
import type { PuescContext, Trader } from './settings.js';

const MAX_DOCUMENTS = 100;

export class PullHandler implements WsPullService<Trader> {
  constructor(
    private readonly context: PuescContext,
    private readonly documents: Documents<Metadata>,
    private readonly intake: Intake,
  ) {}

  async acceptDocument(
    { document }: PullAcceptDocumentRequest,
    { caller }: Context<Trader>,
  ): Promise<PullAcceptDocumentResponse> {
    return { result: { sysRef: await this.intake.accept(caller, document) } };
  }

  getNextDocument(request: GetNextDocumentRequest, context: Context<Trader>): Promise<GetNextDocumentResponse> {
    return this.getNextDocumentSisc(request, context);
  }

  async getNextDocumentSisc(
    request: GetNextDocumentSiscRequest,
    { caller }: Context<Trader>,
  ): Promise<GetNextDocumentResponse> {
    const next = await this.documents.takeNext(scopeOf(caller, request), caller.name);
    return { document: next && (await toWire(this.documents, next.document)), hasNext: next?.hasNext ?? false };
  }

  async getDocuments(request: GetDocumentsRequest, { caller }: Context<Trader>): Promise<GetDocumentsResponse> {
    const { context, documents } = this;
    const query = searchOf(caller, request, context.clock());
    const { page, more } = await context.database.transaction(async (tx) => {
      const found = await documents.list(query, { limit: MAX_DOCUMENTS + 1 }, tx);
      const page = fitting(found.slice(0, MAX_DOCUMENTS), context.settings.maxDocumentBytes);
      for (const { id, direction, state } of page) {
        if (direction !== 'outbound' || state !== 'pending') continue;
        await documents.mark(tx, id, 'delivered', { actor: caller.name });
      }
      return { page, more: page.length < found.length };
    });
    return {
      documentsCount: BigInt(page.length),
      document: await Promise.all(page.map((document) => toWire(documents, document))),
      documentsInfo: more ? 'More documents match. Ask again with pobrany 0, or with a narrower filter.' : undefined,
    };
  }
}

/** The first document, and those after it that keep the reply within a size. */
function fitting(documents: readonly PuescDocument[], bytes: number): PuescDocument[] {
  let left = bytes;
  return documents.filter(({ content, attachments }, index) => {
    for (const { size } of [content, ...attachments]) left -= size;
    return left >= 0 || index === 0;
  });
}
