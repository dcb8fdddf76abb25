import { z } from 'zod';
import { exchangeSettings } from '../../exchange/settings.js';
import type { Account } from '../../store/accounts/account.js';

export const settings = exchangeSettings.extend({
  skewSeconds: z.number().int().min(1).max(3600).default(300),
  rateLimit: z
    .strictObject({ perMinute: z.number().positive().default(600), burst: z.number().int().min(1).default(100) })
    .prefault({}),
});

export const accounts = {
  name: z
    .string()
    .regex(/^\d{9}(\/\d{4})?$/, 'Expected a NIF, such as 500500500, or a sub-user, such as 500500500/0002'),
  attributes: z.strictObject({
    eori: z.string().regex(/^[A-Z]{2}[^/\s]{1,15}$/, 'Expected an EORI, such as PT123456789'),
  }),
};

export type Settings = z.output<typeof settings>;
export type Attributes = z.output<typeof accounts.attributes>;
export type Operator = Account<Attributes>;
