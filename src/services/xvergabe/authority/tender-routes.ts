import { z } from 'zod';
import { type AdminRoute, adminRoute, limitField, timeField } from '../../../api/route.js';
import { withUploads } from '../mailbox/files.js';
import type { Change, Tenders } from '../tender/tenders.js';
import { archive, award, cancel, selectBidders, startNextRound } from './decisions.js';
import { attachmentFields, documentFields, fileName, longText, noticeFiles, tenderFields } from './definition.js';
import { createTender, publishTender, putDocument, removeDocument, setDeadline } from './preparation.js';
import { tenderParams, tenderView, viewTender } from './views.js';

const scopeFields = {
  stage: z.enum(['offer', 'participation']).default('offer').describe('The ITT or the ITP'),
  lot: z.int().optional().describe('Only the ITT that covers this lot'),
};
const bidders = z.array(z.string()).min(1);
const lots = z.array(z.int()).min(1).optional().describe('By default all that are undecided');
const rejectionText = longText.optional().describe('For the result notice to the others');
const errors = { 'not-found': 'There is no such tender or lot', conflict: 'The status does not allow it' };

/** A step that the authority takes: `POST …/<tender>/<verb>`, and the command `xvergabe tender <verb>`. */
export function stepRoute<Body extends z.ZodObject>(
  tenders: Tenders,
  { verb, summary, body }: { verb: string; summary: string; body?: Body },
  work: (change: Change, body: z.output<Body>) => Promise<void>,
): AdminRoute {
  return adminRoute({
    method: 'POST',
    path: `/api/xvergabe/tenders/:tender/${verb}`,
    command: `xvergabe tender ${verb}`,
    summary,
    params: tenderParams,
    body,
    response: tenderView,
    errors,
    handle: (request) => step(tenders, request.params.tender, (change) => work(change, request.body)),
  });
}

function step(
  tenders: Tenders,
  reference: string,
  work: (change: Change) => Promise<void>,
): Promise<z.input<typeof tenderView>> {
  return tenders.change(reference, 'admin', async (change) => {
    await work(change);
    return viewTender(change.platform, change.tender);
  });
}

export function tenderRoutes(tenders: Tenders): AdminRoute[] {
  const { platform } = tenders;
  const documentParams = tenderParams.extend({ name: fileName.describe("The document's file name") });
  return [
    adminRoute({
      method: 'POST',
      path: '/api/xvergabe/tenders',
      command: 'xvergabe tender add',
      summary: 'Create a tender, and publish it unless it is a draft',
      body: tenderFields,
      response: tenderView,
      errors: { conflict: 'The key is taken, or the first invitation lacks a deadline or documents' },
      handle: async ({ body }) => viewTender(platform, await createTender(tenders, body, 'admin')),
    }),
    adminRoute({
      method: 'GET',
      path: '/api/xvergabe/tenders',
      command: 'xvergabe tender list',
      summary: 'List the tenders by key',
      query: z.object({ after: z.string().optional().describe('The last key of the page before'), limit: limitField }),
      response: z.array(tenderView.omit({ lots: true, invitations: true })),
      handle: async ({ query }) => (await tenders.list(query)).map((tender) => viewTender(platform, tender)),
    }),
    adminRoute({
      method: 'GET',
      path: '/api/xvergabe/tenders/:tender',
      command: 'xvergabe tender show',
      summary: 'Show a tender',
      params: tenderParams,
      response: tenderView,
      errors: { 'not-found': 'There is no such tender' },
      handle: async ({ params }) => viewTender(platform, await tenders.get(params.tender)),
    }),
    adminRoute({
      method: 'PUT',
      path: '/api/xvergabe/tenders/:tender/documents/:name',
      command: 'xvergabe document set',
      summary: 'Add or replace a tender document; bidders get a new invitation',
      params: documentParams,
      body: documentFields.extend(scopeFields),
      response: tenderView,
      errors,
      async handle({ params: { tender, name }, body: { stage, lot, ...fields } }) {
        return viewTender(platform, await putDocument(tenders, tender, { stage, lot, document: { ...fields, name } }));
      },
    }),
    adminRoute({
      method: 'DELETE',
      path: '/api/xvergabe/tenders/:tender/documents/:name',
      command: 'xvergabe document remove',
      summary: 'Remove a tender document; bidders get a new invitation',
      params: documentParams,
      query: z.object(scopeFields),
      response: tenderView,
      errors,
      handle: ({ params, query }) =>
        step(tenders, params.tender, (change) => removeDocument(change, params.name, query)),
    }),
    ...stepRoutes(tenders),
  ];
}

function stepRoutes(tenders: Tenders): AdminRoute[] {
  const deadline = z.object({ deadline: timeField, ...scopeFields });
  const selection = z.object({
    bidders,
    offerDeadline: timeField.optional().describe("In place of the tender's and its lots'"),
    rejectionText,
  });
  const round = z.object({
    offerDeadline: timeField,
    bidders: bidders.optional().describe('By default those of the round before'),
    lot: scopeFields.lot,
    rejectionText,
  });
  return [
    stepRoute(tenders, { verb: 'publish', summary: 'Publish a draft' }, publishTender),
    stepRoute(tenders, { verb: 'deadline', summary: 'Set or extend a deadline', body: deadline }, (change, body) =>
      setDeadline(change, body.deadline, { stage: body.stage, lot: body.lot }),
    ),
    stepRoute(tenders, { verb: 'select', summary: 'End the participation contest', body: selection }, selectBidders),
    stepRoute(
      tenders,
      { verb: 'next-round', summary: 'Start the next negotiation round', body: round },
      startNextRound,
    ),
    adminRoute({
      method: 'POST',
      path: '/api/xvergabe/tenders/:tender/award',
      command: 'xvergabe tender award',
      summary: 'Award the contract, or some of its lots',
      params: tenderParams,
      body: z.object({
        bidder: z.string(),
        lots,
        text: longText.optional().describe("For the winner's result notice"),
        rejectionText,
        ...attachmentFields,
      }),
      response: tenderView,
      errors,
      handle: ({ params, body }) =>
        withUploads(tenders.platform, noticeFiles(body), (uploads) =>
          step(tenders, params.tender, (change) => award(change, body, uploads)),
        ),
    }),
    stepRoute(
      tenders,
      { verb: 'cancel', summary: 'Cancel a tender or lots', body: z.object({ lots }) },
      (change, body) => cancel(change, body.lots),
    ),
    stepRoute(tenders, { verb: 'archive', summary: 'Hide a closed or cancelled tender from bidders' }, archive),
  ];
}
