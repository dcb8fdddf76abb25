import { randomUUID } from 'node:crypto';
import {
  type CredentialItem,
  type MessageHeader,
  type PlatformMessage,
  platformMessageElement,
} from '../../../generated/xvergabe/index.js';
import type { Queryable } from '../../../store/database.js';
import { parseXml } from '../../../xml/parse.js';
import type { Platform } from '../settings.js';
import type { Call, Tender } from '../tender/model.js';
import type { Change } from '../tender/tenders.js';
import { grant } from './files.js';

export const NO_MESSAGE = '00000000-0000-0000-0000-000000000000';

export interface MessageRow {
  id: string;
  tender_id: string;
  bidder: string;
  /** From 1, for each tender and bidder. */
  position: number;
  xml: string;
  /** Set for an invitation. */
  call_id: string | null;
  call_version: number | null;
}

interface Delivery {
  readonly message: (header: MessageHeader) => PlatformMessage;
  /** The files that it refers to. */
  readonly files?: readonly { readonly attachmentID: string }[];
  readonly invitationTo?: Call;
  readonly credentials?: CredentialItem[];
}

const TABLE = 'xvergabe_messages';

export function newHeader(platform: Platform, tender: Tender, credentialItem: CredentialItem[] = []): MessageHeader {
  return {
    messageID: randomUUID(),
    tenderID: tender.id,
    createdAt: platform.clock().toISOString(),
    sender: {
      name: tender.contractingAuthority,
      manufacturer: 'Soapstone',
      product: 'Soapstone',
      version: platform.version,
    },
    credentialItem,
  };
}

/** Puts a message with an id of its own into a bidder's mailbox, and returns that id. */
export async function deliver(change: Change, bidder: string, delivery: Delivery): Promise<string> {
  const { platform, tx, tender } = change;
  const { message, files = [], invitationTo, credentials } = delivery;
  const header = newHeader(platform, tender, credentials);
  await tx.sql<MessageRow>(TABLE).insert({
    id: header.messageID,
    tender_id: tender.id,
    bidder,
    position: ((await latestMessage(tx, tender.id, bidder))?.position ?? 0) + 1,
    xml: platformMessageElement.write(message(header)),
    call_id: invitationTo?.id,
    call_version: invitationTo?.version,
  });
  await grant(
    change,
    bidder,
    files.map(({ attachmentID }) => attachmentID),
  );
  return header.messageID;
}

export function findMessage({ sql }: Queryable, bidder: string, id: string): Promise<MessageRow | undefined> {
  return sql<MessageRow>(TABLE).where({ id: id.toLowerCase(), bidder }).first();
}

/** A message that is known to exist. */
export async function storedMessage(from: Queryable, bidder: string, id: string): Promise<PlatformMessage> {
  const row = await findMessage(from, bidder, id);
  if (!row) throw new Error(`There is no message ${id}`);
  return readMessage(row);
}

export function messagesAfter(
  { sql }: Queryable,
  tenderId: string,
  bidder: string,
  position: number,
): Promise<MessageRow[]> {
  return sql<MessageRow>(TABLE)
    .where({ tender_id: tenderId, bidder })
    .where('position', '>', position)
    .orderBy('position');
}

export function latestMessage(
  { sql }: Queryable,
  tenderId: string,
  bidder: string,
): Promise<Pick<MessageRow, 'id' | 'position'> | undefined> {
  return sql<MessageRow>(TABLE)
    .where({ tender_id: tenderId, bidder })
    .orderBy('position', 'desc')
    .first('id', 'position');
}

export function readMessage({ xml }: MessageRow): PlatformMessage {
  return platformMessageElement.read(parseXml(xml).root);
}
