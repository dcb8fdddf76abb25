import { z } from 'zod';
import { exchangeSettings } from '../../exchange/settings.js';
import type { Account } from '../../store/accounts/account.js';
import type { ServiceContext } from '../service.js';

export const PATH = '/seap-hub';
export const SANDBOX_CLIENT = { identification: 'SEAPKlient', version: '1.0.0.0' };

export const settings = exchangeSettings.extend({
  pollSeconds: z.int().min(0).max(86_400).default(180),
  maxListed: z.int().min(1).max(1000).default(100),
  allowSha1: z.boolean().default(false),
  // For outbound payloads. The defaults are those of the specification's example, which every client can read.
  cipher: z.enum(['tripledes-cbc', 'aes256-cbc', 'aes256-gcm']).default('tripledes-cbc'),
  keyTransport: z.enum(['rsa-1_5', 'rsa-oaep-mgf1p']).default('rsa-1_5'),
});

export const attributes = z.strictObject({});

/** Its name is the communication id. */
export type Declarant = Account<z.output<typeof attributes>>;
export type HubContext = ServiceContext<z.output<typeof settings>, z.output<typeof attributes>>;
