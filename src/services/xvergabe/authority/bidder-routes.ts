import { z } from 'zod';
import { type AdminRoute, adminRoute } from '../../../api/route.js';
import { findFiles, withUploads } from '../mailbox/files.js';
import { findInquiries, sendLetter } from '../mailbox/inquiries.js';
import { isVisible } from '../tender/status.js';
import { findSubscriptions } from '../tender/subscriptions.js';
import type { Tenders } from '../tender/tenders.js';
import { decideSubscription } from './decisions.js';
import { attachmentFields, longText, noticeFiles } from './definition.js';
import { wrongStatus } from './rules.js';
import { fileView, tenderParams, viewFile } from './views.js';

const inquiryView = z.object({
  id: z.string(),
  bidder: z.string(),
  subject: z.string(),
  body: z.string().describe('As the bidder sent it: untrusted markup'),
  referencedMessageId: z.string().optional(),
  receivedAt: z.date(),
  answeredAt: z.date().optional(),
  files: z.array(fileView),
});

export function bidderRoutes(tenders: Tenders): AdminRoute[] {
  const { platform } = tenders;
  const { database } = platform;
  const decision = (verb: 'approve' | 'reject', summary: string): AdminRoute =>
    adminRoute({
      method: 'POST',
      path: `/api/xvergabe/tenders/:tender/bidders/:bidder/${verb}`,
      command: `xvergabe bidder ${verb}`,
      summary,
      params: tenderParams.extend({ bidder: z.string().describe("The account's name") }),
      errors: { 'not-found': 'There is no such subscription', conflict: 'It is approved already, or it is too late' },
      handle: ({ params: { tender, bidder } }) =>
        tenders.change(tender, 'admin', (change) => decideSubscription(change, bidder, verb === 'approve')),
    });
  return [
    adminRoute({
      method: 'GET',
      path: '/api/xvergabe/tenders/:tender/bidders',
      command: 'xvergabe bidder list',
      summary: "List a tender's subscribers",
      params: tenderParams,
      response: z.array(
        z.object({ bidder: z.string(), state: z.enum(['pending', 'active', 'rejected']), subscribedAt: z.date() }),
      ),
      async handle({ params }) {
        const rows = await findSubscriptions(database, { tender_id: (await tenders.get(params.tender)).id });
        return rows.map((row) => ({ ...row, subscribedAt: new Date(row.created_at) }));
      },
    }),
    decision('approve', 'Approve a pending subscription'),
    decision('reject', 'Reject a pending subscription'),
    adminRoute({
      method: 'GET',
      path: '/api/xvergabe/tenders/:tender/inquiries',
      command: 'xvergabe inquiry list',
      summary: "List the bidders' questions",
      params: tenderParams,
      response: z.array(inquiryView),
      async handle({ params }) {
        const rows = await findInquiries(database, { tender_id: (await tenders.get(params.tender)).id });
        return Promise.all(
          rows.map(async (row) => ({
            ...row,
            referencedMessageId: row.referenced_id ?? undefined,
            receivedAt: new Date(row.received_at),
            answeredAt: row.answered_at === null ? undefined : new Date(row.answered_at),
            files: (await findFiles(database, { owner_id: row.id })).map(viewFile),
          })),
        );
      },
    }),
    adminRoute({
      method: 'POST',
      path: '/api/xvergabe/tenders/:tender/messages',
      command: 'xvergabe message send',
      summary: 'Answer a question or write to the bidders',
      params: tenderParams,
      body: z.object({
        subject: z.string().trim().min(1).max(500),
        text: longText.describe('Plain text; an empty line starts a paragraph'),
        inquiry: z.string().optional().describe('The id of the question that it answers'),
        to: z.string().optional().describe('A single bidder, in place of all'),
        ...attachmentFields,
      }),
      response: z.object({ recipients: z.array(z.string()) }),
      errors: { 'not-found': 'There is no such tender, inquiry or bidder', conflict: 'Bidders cannot see the tender' },
      handle: ({ params, body }) =>
        withUploads(platform, noticeFiles(body), (uploads) =>
          tenders.change(params.tender, 'admin', async (change) => {
            if (!isVisible(change.tender)) throw wrongStatus(change.tender);
            return { recipients: await sendLetter(change, body, uploads) };
          }),
        ),
    }),
  ];
}
