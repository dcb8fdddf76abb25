import { z } from 'zod';
import { enrolmentUrl } from '../bidder/enrolment.js';
import { FILE_ROLES, type FileRow } from '../mailbox/files.js';
import { type Report, report } from '../opening/report.js';
import type { Platform } from '../settings.js';
import { sealOf, type Submission, SUBMISSION_STATES } from '../submission/repository.js';
import { callById, type Tender } from '../tender/model.js';
import { statusOfCall } from '../tender/status.js';
import { authorityStatus } from './rules.js';

export const tenderParams = z.object({ tender: z.string().describe('Its key or its id') });

export const tenderView = z.object({
  id: z.string(),
  key: z.string(),
  url: z.string().describe('The enrolment URL, for the contract notice'),
  title: z.string(),
  procedureType: z.string(),
  status: z.string(),
  lots: z.array(z.object({ id: z.string(), number: z.int(), name: z.string(), status: z.string() })),
  invitations: z.array(
    z.object({
      stage: z.enum(['participation', 'offer']),
      lots: z.array(z.int()),
      state: z.enum(['waiting', 'open', 'expired']),
      round: z.int(),
      version: z.int(),
      deadline: z.date().optional(),
      bidders: z.array(z.string()),
      documents: z.array(z.object({ id: z.string(), name: z.string(), fileId: z.string().optional() })),
    }),
  ),
});

export function viewTender(platform: Platform, tender: Tender): z.input<typeof tenderView> {
  const status = authorityStatus(tender);
  return {
    ...tender,
    url: enrolmentUrl(platform, tender.key),
    status,
    lots: tender.lots.map((lot) => {
      const call = tender.calls.find(({ lots }) => lots.includes(lot.number));
      return { ...lot, status: lot.outcome ?? (call && status !== 'DRAFT' ? statusOfCall(tender, call) : status) };
    }),
    invitations: tender.calls.map((call) => ({
      ...call,
      deadline: call.deadline === undefined ? undefined : new Date(call.deadline),
      documents: call.documents.map(({ id, name, file }) => ({ id, name, fileId: file?.id })),
    })),
  };
}

export const fileView = z.object({
  id: z.string(),
  role: z.enum(FILE_ROLES),
  name: z.string(),
  description: z.string().optional(),
  size: z.int(),
  sha256: z.string().optional(),
});

export function viewFile({ id, role, file_name: name, description, size, sha256 }: FileRow): z.input<typeof fileView> {
  return { id, role, name, description: description ?? undefined, size, sha256: sha256 ?? undefined };
}

export const submissionView = z.object({
  id: z.string(),
  kind: z.string(),
  bidder: z.string(),
  lots: z.array(z.int()).describe('Those of the ITT that it answers'),
  round: z.int(),
  receivedAt: z.date(),
  inTime: z.boolean(),
  state: z.enum(SUBMISSION_STATES),
  transferId: z.string().optional(),
  withdraws: z.string().optional(),
  sealed: z.boolean(),
  reason: z.string().optional().describe('Of a withdrawal, once it is unsealed'),
  files: z.array(fileView).describe('Empty while it is sealed'),
  report: report.optional().describe('Once it has been opened'),
});

export function viewSubmission(
  tender: Tender,
  row: Submission,
  files: readonly FileRow[],
): z.input<typeof submissionView> {
  const { id, kind, bidder, round, state } = row;
  const outside = {
    ...{ id, kind, bidder, round, state },
    lots: callById(tender, row.call_id).lots,
    receivedAt: new Date(row.received_at),
    inTime: row.in_time,
    transferId: row.transfer_id ?? undefined,
    withdraws: row.withdraws ?? undefined,
  };
  if (sealOf(tender, row) !== undefined) return { ...outside, sealed: true, files: [] };
  const found = row.report === null ? undefined : (JSON.parse(row.report) as Report);
  return { ...outside, sealed: false, reason: row.reason ?? undefined, files: files.map(viewFile), report: found };
}
