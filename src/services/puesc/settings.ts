import { z } from 'zod';
import { exchangeSettings } from '../../exchange/settings.js';
import type { Account } from '../../store/accounts/account.js';
import type { ServiceContext } from '../service.js';

export const settings = exchangeSettings.extend({
  /** Refuses XML in a namespace without a registered schema. */
  strict: z.boolean().default(true),
  maxDocumentBytes: z
    .int()
    .positive()
    .default(15 * 1024 * 1024),
  maxAttachments: z.int().min(0).default(20),
  allowSha1: z.boolean().default(false),
  updDays: z.number().positive().max(14).default(14),
  // A UPD must outlast the time that the trader has to return it.
  retentionDays: z.number().min(15).optional(),
});

export const idSisc = z.string().min(10).max(50);

export const attributes = z.strictObject({
  /** For receipts; the login by default. */
  name: z.string().min(1).max(256).optional(),
  /** The person, the intermediaries that they work for, and the companies that they represent. */
  idSiscROF: idSisc.optional(),
  idSiscROP: z.array(idSisc).default([]),
  idSiscP: z.array(idSisc).default([]),
  /** Whether `allEmployees` reaches colleagues' documents. */
  allEmployees: z.boolean().default(false),
});

export type Trader = Account<z.output<typeof attributes>>;
export type PuescContext = ServiceContext<z.output<typeof settings>, z.output<typeof attributes>>;
