import { z } from 'zod';

export const captureSettings = z.strictObject({
  enabled: z.boolean().default(true),
  bodies: z.boolean().optional(),
  maxBodyCharacters: z.int().min(1).max(1_000_000).default(100_000),
  maxExchanges: z.int().positive().default(10_000),
  maxBytes: z
    .int()
    .positive()
    .default(64 * 1024 * 1024),
  retentionHours: z.number().positive().default(72),
});

export type CaptureSettings = z.output<typeof captureSettings>;
