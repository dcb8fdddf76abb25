import type {
  DeliveryReceipt,
  MessageHeader,
  PlatformMessage,
  ResponseDocument,
} from '../../../generated/xvergabe/index.js';
import { xml } from '../../../xml/write.js';
import { htmlPage } from '../html.js';
import { keepFiles } from '../mailbox/files.js';
import { deliver } from '../mailbox/messages.js';
import type { Tender } from '../tender/model.js';
import type { SubmissionKind } from '../tender/status.js';
import type { Change } from '../tender/tenders.js';
import type { Delivery } from './submit.js';

interface Verdict {
  /** The offer or participation that was taken in or withdrawn. Absent in a refusal. */
  readonly submissionId?: string;
  readonly inTime: boolean;
  readonly response: ResponseDocument;
}

const TITLES: Readonly<Record<SubmissionKind, string>> = {
  offer: 'Eingangsquittung für ein Angebot',
  participation: 'Eingangsquittung für einen Teilnahmeantrag',
  offerWithdrawal: 'Eingangsquittung für den Rückzug eines Angebots',
  participationWithdrawal: 'Eingangsquittung für den Rückzug eines Teilnahmeantrags',
};
const GERMAN_TIME = new Intl.DateTimeFormat('de-DE', {
  dateStyle: 'long',
  timeStyle: 'long',
  timeZone: 'Europe/Berlin',
});

/** Puts a receipt and its readable copy into the bidder's mailbox, and returns its message id. */
export async function issueReceipt(change: Change, delivery: Delivery, verdict: Verdict): Promise<string> {
  const content = readableCopy(change.tender, delivery, verdict);
  const readable = { role: 'receipt', fileName: 'Eingangsquittung.html', content } as const;
  const files = await keepFiles(change, delivery.osci ? [readable, delivery.osci.processCard] : [readable]);
  const [readableReceipt, technicalReceipt] = files;
  if (!readableReceipt) throw new Error('The readable receipt was not kept');
  const document: DeliveryReceipt = {
    response: verdict.response,
    referencedMessageID: delivery.messageId,
    receivedAt: delivery.receivedAt.toISOString(),
    inTime: verdict.inTime,
    readableReceipt,
    technicalReceipt,
  };
  const message = (header: MessageHeader): PlatformMessage =>
    wrap(delivery.kind, header, document, verdict.submissionId);
  return deliver(change, delivery.bidder, { message, files });
}

/** The response that a receipt holds, which the reply repeats beside it. */
export function responseOf(message: PlatformMessage): ResponseDocument {
  const receipt =
    message.offerDeliveryReceiptMessage ??
    message.participationDeliveryReceiptMessage ??
    message.offerWithdrawalDeliveryReceiptMessage ??
    message.participationWithdrawalDeliveryReceiptMessage;
  if (!receipt) throw new Error('The message is not a receipt');
  return receipt.document.response;
}

function wrap(
  kind: SubmissionKind,
  messageHeader: MessageHeader,
  document: DeliveryReceipt,
  id?: string,
): PlatformMessage {
  switch (kind) {
    case 'offer':
      return { offerDeliveryReceiptMessage: { messageHeader, document: { ...document, offerID: id } } };
    case 'participation':
      return { participationDeliveryReceiptMessage: { messageHeader, document: { ...document, participationID: id } } };
    case 'offerWithdrawal':
      return { offerWithdrawalDeliveryReceiptMessage: { messageHeader, document } };
    case 'participationWithdrawal':
      return { participationWithdrawalDeliveryReceiptMessage: { messageHeader, document } };
  }
}

function readableCopy(tender: Tender, delivery: Delivery, { submissionId, inTime, response }: Verdict): string {
  const { bidder, kind, messageId, receivedAt, uploads, osci } = delivery;
  const rows: (readonly [string, string | undefined])[] = [
    ['Verfahren', `${tender.title} (${tender.fileNumber})`],
    ['Vergabestelle', tender.contractingAuthority],
    ['Verfahrens-ID', tender.id],
    ['Absender', bidder],
    ['Nachrichten-ID', messageId],
    ['OSCI-Transfer-ID', osci?.transferId],
    [kind.startsWith('offer') ? 'Angebots-ID' : 'Teilnahmeantrags-ID', submissionId],
    ['Eingang', `${GERMAN_TIME.format(receivedAt)} (${receivedAt.toISOString()})`],
    response.error
      ? ['Nicht angenommen', `${response.error.code}: ${response.error.text}`]
      : ['Fristgerecht', inTime ? 'ja' : 'nein'],
    ...response.warning.map(({ code, text }) => ['Warnung', `${code}: ${text}`] as const),
    ...uploads.map(
      ({ fileName, content }) =>
        ['Datei', `${fileName}, ${content.binary.size} Bytes, SHA-256 ${content.sha256}`] as const,
    ),
  ];
  const cells = rows.map(([name, value]) => value && xml`<tr><th>${name}</th><td>${value}</td></tr>\n`);
  return htmlPage(TITLES[kind], xml`<table>\n${cells}</table>`);
}
