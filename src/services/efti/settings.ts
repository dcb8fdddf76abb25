import { z } from 'zod';
import { httpUrlField } from '../../api/route.js';
import { pathSetting, type ServiceContext } from '../service.js';
import { countryCode, type PartyAttributes, partyId } from './parties/attributes.js';

const seconds = z.number().positive().max(3600);

/** docs/services/efti.md explains each. */
export const settings = z.object({
  gateId: partyId,
  country: countryCode,
  gates: z
    .array(
      z.strictObject({
        id: partyId,
        country: countryCode,
        url: httpUrlField,
        certificates: z.array(pathSetting).min(1),
      }),
    )
    .default([]),
  datasetSchema: pathSetting.optional(),
  searchTimeoutSeconds: seconds.default(20),
  platformTimeoutSeconds: seconds.default(45),
  gateTimeoutSeconds: seconds.default(60),
  platformAttempts: z.int().min(1).default(5),
  cacheSeconds: z.number().min(0).default(60),
  resultRetentionMinutes: z.number().positive().default(60),
  identifierRetentionDays: z.number().positive().default(365),
  maxSearchResults: z.int().min(1).default(5000),
  as4: z
    .strictObject({
      mutualTls: z.boolean().default(true),
      attempts: z.int().min(1).default(7),
      timeoutSeconds: seconds.default(10),
      retentionDays: z.number().min(1).default(30),
    })
    .prefault({}),
});

export type EftiContext = ServiceContext<z.output<typeof settings>, PartyAttributes>;
