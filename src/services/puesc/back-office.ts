import { z } from 'zod';
import { AdminError } from '../../api/route.js';
import { Binary } from '../../binding/binary.js';
import type { AddressedPosting, Composed, Posting } from '../../exchange/index.js';
import { answerElement } from '../../generated/puesc/index.js';
import type { XmlElement } from '../../xml/tree.js';
import { XML_DECLARATION } from '../../xml/write.js';
import {
  caseOf,
  defaultParties,
  MAX_FILENAME_LENGTH,
  type Metadata,
  openContent,
  type PuescDocument,
  SYSTEMS,
} from './document.js';
import type { Receipts } from './receipts.js';
import { inForce, payloadOf, type Schemas } from './schemas.js';
import { idSisc, type PuescContext } from './settings.js';

const text = z.string().min(1).max(256);

export const postingFields = z
  .object({
    caseId: text.describe('By default that of the document that it answers'),
    externalId: text.describe("The back office's own id, which GetDocuments finds as idDocSysZew"),
    personSISC: idSisc,
    middleSISC: idSisc,
    endSISC: idSisc,
    upd: z.boolean().describe('Follow it with a UPD for the trader to sign'),
  })
  .partial();

export type Fields = z.output<typeof postingFields>;

/** Checks and addresses what the customs systems send to a trader. */
export class BackOffice {
  constructor(
    private readonly context: PuescContext,
    private readonly schemas: Schemas,
    private readonly receipts: Receipts,
  ) {}

  async compose(posting: AddressedPosting<Metadata, Fields>): Promise<Composed<Metadata>> {
    const { id, mailbox, content, topic, answers, attachments = [] } = posting;
    const { upd, ...given } = posting.fields;
    if (topic !== undefined && !SYSTEMS.some((system) => system === topic)) {
      throw new AdminError('invalid', `topic: Expected one of ${SYSTEMS.join(', ')}`);
    }
    if ([posting, ...attachments].some(({ filename = '' }) => filename.length > MAX_FILENAME_LENGTH)) {
      throw new AdminError('invalid', `filename: Expected at most ${MAX_FILENAME_LENGTH} characters`);
    }
    const tree = await openContent(content, this.context.limits);
    const root = tree && payloadOf(tree);
    if (root) await this.validate(root);

    const trader = await this.context.accounts.find(mailbox);
    const metadata = { ...(answers ? caseOf(answers.metadata) : trader && defaultParties(trader)), ...given };
    const type = posting.type ?? root?.name ?? 'file';
    const filename = posting.filename ?? `${id}${root ? '.xml' : ''}`;
    const followedBy = upd ? [await this.receipts.delivery({ id, mailbox, metadata }, content)] : [];
    return { type, filename, metadata, followedBy };
  }

  private async validate(root: XmlElement): Promise<void> {
    const current = inForce(await this.schemas.list(root.namespace), this.context.clock());
    const schema = current.find(({ elements }) => elements.includes(root.name));
    const violation = schema && (await this.schemas.violation(schema.name, root));
    if (violation) throw new AdminError('invalid', `content: ${violation}`);
  }
}

/** The sandbox's usual answer: the document is accepted, and the trader is to confirm hearing so. */
export function simulate({ id, metadata }: PuescDocument): Posting<Fields>[] {
  if (metadata.receipt) return [];
  const answer = XML_DECLARATION + answerElement.write({ sysRef: id, status: 'accepted' });
  return [{ content: Binary.from(answer, 'application/xml'), filename: 'answer.xml', fields: { upd: true } }];
}
