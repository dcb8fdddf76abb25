import { z } from 'zod';
import { httpUrlField } from '../../api/route.js';
import { pathSetting, type ServiceContext } from '../service.js';

const MEBIBYTE = 1024 * 1024;
// A container is opened in memory.
const size = z
  .int()
  .min(1)
  .max(2000 * MEBIBYTE);

export const lateSubmissions = z.enum(['warn', 'reject']);
export const webUrl = httpUrlField.max(2000).transform((text) => new URL(text).href);

export const settings = z.object({
  /** The authorities that certify bidder applications. */
  issuers: z.array(pathSetting).default([]),
  registrationUrl: webUrl.optional(),
  accountUrl: webUrl.optional(),
  lateSubmissions: lateSubmissions.default('warn'),
  maxAttachmentBytes: size.default(256 * MEBIBYTE),
  maxMessageBytes: z
    .int()
    .min(1)
    .default(512 * MEBIBYTE),
  /** What the containers of one submission may hold once they are unpacked. */
  maxUnpackedBytes: size.default(1024 * MEBIBYTE),
  retentionDays: z.number().positive().optional(),
});

export type Platform = ServiceContext<z.output<typeof settings>>;
