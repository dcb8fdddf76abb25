import { z } from 'zod';
import { httpUrlField } from '../api/route.js';

/** The settings of every service on the exchange. Add the service's own with `.extend({...})`. */
export const exchangeSettings = z.object({
  webhook: z
    .strictObject({
      url: httpUrlField.optional(),
      secret: z
        .string()
        .regex(/^(whsec_)?[A-Za-z\d+/]{32,}={0,2}$/, 'Expected at least 24 bytes in base64')
        .optional(),
    })
    .refine(({ url, secret }) => url === undefined || secret !== undefined, {
      path: ['secret'],
      error: 'Required with a URL',
    })
    .prefault({}),
  /** Has no effect outside the sandbox. */
  simulateBackOffice: z.boolean().default(true),
  retentionDays: z.number().positive().optional(),
});

export type ExchangeSettings = z.output<typeof exchangeSettings>;
