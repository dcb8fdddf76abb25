import { z } from 'zod';
import { AdminError, type AdminRoute, adminRoute, fileField, timeField } from '../../../api/route.js';
import { contentOf, findFiles, withUploads } from '../mailbox/files.js';
import { storedMessage } from '../mailbox/messages.js';
import { checkUnsealed, openSubmissions } from '../opening/open.js';
import { findTransfers, noSuchTransfer, receiptsOf, reportArrival } from '../submission/osci.js';
import { responseOf } from '../submission/receipt.js';
import { findSubmissions } from '../submission/repository.js';
import type { Tenders } from '../tender/tenders.js';
import { wrongStatus } from './rules.js';
import { submissionView, tenderParams, viewSubmission } from './views.js';

const codeView = z.object({ code: z.string(), text: z.string() });

export function submissionRoutes(tenders: Tenders): AdminRoute[] {
  const { platform } = tenders;
  const { database } = platform;

  async function list(reference: string, only?: readonly string[]): Promise<z.input<typeof submissionView>[]> {
    const tender = await tenders.get(reference);
    const rows = (await findSubmissions(database, { tender_id: tender.id })).filter(
      ({ id }) => only?.includes(id) ?? true,
    );
    return Promise.all(
      rows.map(async (row) => viewSubmission(tender, row, await findFiles(database, { owner_id: row.id }))),
    );
  }

  return [
    adminRoute({
      method: 'GET',
      path: '/api/xvergabe/tenders/:tender/submissions',
      command: 'xvergabe submission list',
      summary: 'List the offers, participations and withdrawals',
      params: tenderParams,
      response: z.array(submissionView),
      handle: ({ params }) => list(params.tender),
    }),
    adminRoute({
      method: 'POST',
      path: '/api/xvergabe/tenders/:tender/open',
      command: 'xvergabe tender open',
      summary: 'Decrypt, unpack and check what was handed in, once its deadline has passed',
      params: tenderParams,
      body: z.object({
        key: fileField.optional().describe('The private key in PEM. It is not stored'),
        passphrase: z.string().optional().describe("The key's; use --passphrase-file"),
        submission: z.string().optional().describe('Only this one, even if it was opened before'),
        osciMessage: fileField.optional().describe('For that submission, the XVergabe message from the intermediary'),
      }),
      response: z.array(submissionView),
      errors: { invalid: "The key is not the tender's", conflict: 'The submissions are sealed' },
      handle: async ({ params, body }) => list(params.tender, await openSubmissions(tenders, params.tender, body)),
    }),
    adminRoute({
      method: 'GET',
      path: '/api/xvergabe/tenders/:tender/files/:id',
      command: 'xvergabe file fetch',
      summary: 'Download a tender document, an attachment, a container or a file from one',
      params: tenderParams.extend({ id: z.string() }),
      response: 'download',
      errors: { 'not-found': 'There is no such file', conflict: 'It is sealed' },
      async handle({ params }) {
        const tender = await tenders.get(params.tender);
        const [file] = await findFiles(database, { id: params.id, tender_id: tender.id });
        if (!file) throw new AdminError('not-found', `The tender has no file '${params.id}'.`);
        const [submission] = file.owner_id === null ? [] : await findSubmissions(database, { id: file.owner_id });
        if (submission) {
          checkUnsealed(tender, submission);
          const details = { submission: submission.id, file: file.id };
          await tenders.change(tender.id, 'admin', ({ audit }) => audit('submission.download', details));
        }
        return { content: await contentOf(platform, file), filename: file.file_name.split(/[/\\]/).at(-1) };
      },
    }),
    adminRoute({
      method: 'GET',
      path: '/api/xvergabe/tenders/:tender/transfers',
      command: 'xvergabe transfer list',
      summary: 'List the OSCI transfer ids, which are the subjects to look for at the intermediary',
      params: tenderParams,
      response: z.array(
        z.object({ id: z.string(), bidder: z.string(), kind: z.string(), issuedAt: z.date(), arrivals: z.int() }),
      ),
      async handle({ params }) {
        const rows = await findTransfers(database, { tender_id: (await tenders.get(params.tender)).id });
        return rows.map((row) => ({
          ...row,
          issuedAt: new Date(row.issued_at),
          arrivals: Object.keys(receiptsOf(row)).length,
        }));
      },
    }),
    adminRoute({
      method: 'POST',
      path: '/api/xvergabe/transfers/:id/arrivals',
      command: 'xvergabe transfer arrived',
      summary: 'Report that an OSCI message has reached the intermediary; the bidder gets the receipt',
      params: z.object({ id: z.string().describe("The transfer id, which is the message's subject") }),
      body: z.object({
        receivedAt: timeField.describe('The time on the process card'),
        processCard: fileField.describe('The process card (Laufzettel), which becomes part of the receipt'),
      }),
      response: z.object({
        receiptId: z.string(),
        responseCode: z.string(),
        error: codeView.optional(),
        warnings: z.array(codeView),
      }),
      errors: { 'not-found': 'There is no such transfer id', conflict: 'The tender is archived' },
      async handle({ params, body: { receivedAt, processCard: content } }) {
        const [transfer] = await findTransfers(database, { id: params.id.toLowerCase() });
        if (!transfer) throw noSuchTransfer(params.id);
        return withUploads(platform, [{ role: 'receipt', fileName: 'Laufzettel.xml', content }], ([processCard]) =>
          tenders.change(transfer.tender_id, 'admin', async (change) => {
            if (change.tender.archivedAt || !processCard) throw wrongStatus(change.tender);
            const receiptId = await reportArrival(change, transfer.id, { receivedAt, processCard });
            const response = responseOf(await storedMessage(change.tx, transfer.bidder, receiptId));
            return { receiptId, ...response, warnings: response.warning };
          }),
        );
      },
    }),
  ];
}
