import { z } from 'zod';
import type { ServiceContext } from '../service.js';

export const DEFAULT_DOMAIN = 'Generic';

export const settings = z.object({
  timeZone: z
    .string()
    .refine(isTimeZone, 'Expected a time zone such as Europe/Brussels')
    .default('Europe/Brussels')
    .describe('Where dates without a zone are read'),
  waitingRoomSeconds: z.int().min(0).default(120).describe('How long an attached document waits for its parent'),
  allowSha1: z.boolean().default(false).describe('Accept requests that are signed with SHA-1'),
});

export const loginAttributes = z.strictObject({
  /** An identifier of the party that the account logs in as: a GLN, or `scheme#value`. */
  party: z.string().regex(/^\P{Cc}+$/u),
  domain: z
    .string()
    .regex(/^\P{Cc}+$/u)
    .default(DEFAULT_DOMAIN),
  signatureRequired: z.boolean().default(false),
});

export type Login = z.output<typeof loginAttributes>;

/** Everything that the service runs on. */
export type Node = ServiceContext<z.output<typeof settings>, Login>;

function isTimeZone(timeZone: string): boolean {
  try {
    return Boolean(new Intl.DateTimeFormat('en', { timeZone }));
  } catch {
    return false;
  }
}
