import { z } from 'zod';
import { exchangeSettings } from '../../exchange/settings.js';
import { ntHash } from '../../soap/auth/ntlm/nt-hash.js';
import type { Account } from '../../store/accounts/account.js';

export const PATH = '/oro/ZpravyWs.svc';

export const settings = exchangeSettings.extend({
  allowBasic: z.boolean().default(false),
  pageSize: z.number().int().min(1).max(1000).default(100),
});

export const accounts = {
  name: z.string().refine((name) => name === name.toLowerCase() && !/[\\:]/.test(name), {
    error: 'Expected lower case without a domain; clients may log in with any case and domain',
  }),
  attributes: z.strictObject({
    company: z
      .string()
      .regex(/^[A-Z]{2}[\dA-Z]{2,13}$/, 'Expected a DIČ, such as CZ61459640')
      .optional(),
    permit: z.boolean().default(true),
  }),
  secrets: [ntHash],
};

export type Settings = z.output<typeof settings>;
export type Attributes = z.output<typeof accounts.attributes>;
export type User = Account<Attributes>;
