import { z } from 'zod';

const signature = z.object({
  signer: z.string(),
  issuer: z.string(),
  hash: z.string(),
  trusted: z.boolean().describe('Whether the certificate led to one of trust.anchors at the time of receipt'),
  distrust: z.string().optional().describe('Why not'),
});

const finding = z.object({
  code: z.enum([
    'container-not-encrypted',
    'container-unreadable',
    'content-list-missing',
    'content-list-invalid',
    'file-missing',
    'file-not-listed',
    'file-duplicate',
    'hash-mismatch',
    'signature-missing',
    'signature-invalid',
    'document-missing',
    'lot-unknown',
  ]),
  file: z.string().optional(),
  text: z.string(),
});

const file = z.object({
  id: z.string().optional().describe('For downloading it'),
  name: z.string(),
  container: z.enum(['primary', 'secondary']).optional(),
  size: z.int(),
  sha512: z.string(),
  signatures: z.array(signature).describe('Those that are intact'),
  contentId: z.string().optional().describe('For downloading the document inside a signed file'),
});

export const report = z.object({
  openedAt: z.string(),
  intact: z.boolean().describe('Whether there are no findings'),
  findings: z.array(finding),
  title: z.string().optional(),
  mainOffer: z.boolean().optional(),
  lots: z.array(z.int()).optional().describe('Those that the offer says it is for'),
  files: z.array(file),
});

export type Report = z.output<typeof report>;
export type Finding = z.output<typeof finding>;
export type ReportedFile = z.output<typeof file>;
