import type { Attachment, Documents, Draft } from '../../exchange/index.js';
import { dokumentElement, type DocumentType } from '../../generated/puesc/index.js';
import { excerpt, XmlError } from '../../xml/errors.js';
import { isNamed, type XmlDocument, type XmlElement } from '../../xml/tree.js';
import { attachmentOf, caseOf, defaultParties, MAX_FILENAME_LENGTH, type Metadata, openContent } from './document.js';
import { described, noActiveSchema, refusal } from './faults.js';
import { admittingSchema, payloadOf, type Schemas } from './schemas.js';
import type { PuescContext, Trader } from './settings.js';
import { updIdIn } from './upd.js';

type Routing = Pick<Draft<Metadata>, 'type' | 'topic' | 'inReplyTo' | 'metadata'>;

const MAX_TEXT_LENGTH = 256;
const MAX_EMAILS = 20;

/** What AcceptDocument checks before it answers. The XSD and the signatures come later, and end in a UPP or an NPP. */
export class Intake {
  constructor(
    private readonly context: PuescContext,
    private readonly documents: Documents<Metadata>,
    private readonly schemas: Schemas,
  ) {}

  /** Stores a document, and returns its sysRef. */
  async accept(trader: Trader, document: DocumentType): Promise<string> {
    const main = attachmentOf(document.content);
    const attachments = (document.attachments?.content ?? []).map(attachmentOf);
    this.checkSizes(document, [main, ...attachments]);
    const tree = await this.open(main, 'the content');
    for (const [index, file] of attachments.entries()) await this.open(file, `attachment ${index + 1}`);
    if (!tree) throw noActiveSchema();

    const root = payloadOf(tree);
    const { metadata, ...routing } = isNamed(root, dokumentElement.namespace, dokumentElement.name)
      ? await this.routeUpd(trader, root)
      : await this.route(root, [...new Set(document.targetSystems.system)]);
    const { caseId, emailReplyList } = document;
    const sent = {
      caseId,
      externalId: main.filename,
      namespace: root.namespace,
      emailReplyList: emailReplyList?.email,
    };
    const { document: stored } = await this.documents.receive({
      ...{ ...main, ...routing, attachments, mailbox: trader.name },
      metadata: { ...defaultParties(trader), ...sent, ...metadata },
    });
    return stored.id;
  }

  private checkSizes({ caseId = '', emailReplyList }: DocumentType, files: readonly Attachment[]): void {
    const { maxAttachments, maxDocumentBytes } = this.context.settings;
    const emails = emailReplyList?.email ?? [];
    const longest = (texts: readonly string[]): number => texts.reduce((most, text) => Math.max(most, text.length), 0);
    const sizes = [
      ['The number of attachments', files.length - 1, maxAttachments],
      ['The size in bytes', files.reduce((sum, { content }) => sum + content.size, 0), maxDocumentBytes],
      ['The length of a filename', longest(files.map(({ filename = '' }) => filename)), MAX_FILENAME_LENGTH],
      ['The length of caseId', caseId.length, MAX_TEXT_LENGTH],
      ['The length of an email', longest(emails), MAX_TEXT_LENGTH],
      ['The number of emails', emails.length, MAX_EMAILS],
    ] as const;
    for (const [what, size, limit] of sizes) {
      if (size > limit) throw described('E003', `${what} is ${size}, which exceeds the limit of ${limit}.`);
    }
  }

  private async open({ content }: Attachment, what: string): Promise<XmlDocument | undefined> {
    return openContent(content, this.context.limits).catch((error: unknown) => {
      if (!(error instanceof XmlError)) throw error;
      const cause = `${what}: ${error.message}`;
      throw error.code === 'limit' ? described('E003', cause) : refusal('E002', cause);
    });
  }

  private async route(root: XmlElement, systems: readonly string[]): Promise<Routing> {
    const { settings, clock } = this.context;
    const registered = await this.schemas.list(root.namespace);
    const unchecked = registered.length === 0 && !settings.strict;
    const schema = unchecked ? undefined : admittingSchema(registered, { root, systems, time: clock() });
    const targetSystems = systems.length > 0 ? systems : (schema?.rules.targetSystems.slice(0, 1) ?? []);
    const type = excerpt(root.name, MAX_TEXT_LENGTH - 1);
    return { type, topic: targetSystems[0], metadata: { schema: schema?.name, targetSystems } };
  }

  /** One that is not from the trader's own mailbox gets an NPP. */
  private async routeUpd({ name: mailbox }: Trader, root: XmlElement): Promise<Routing> {
    const query = { id: updIdIn(root), mailbox, direction: 'outbound', metadata: { receipt: 'UPD' } } as const;
    const sent = await this.documents.find(query);
    const metadata = { ...(sent && caseOf(sent.metadata)), receipt: 'UPD' } as const;
    return { type: 'UPD', topic: sent?.topic, inReplyTo: sent?.id, metadata };
  }
}
