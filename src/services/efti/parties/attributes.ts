import { z } from 'zod';
import { httpUrlField } from '../../../api/route.js';

export const countryCode = z.string().regex(/^[A-Z]{2}$/, 'Expected two capital letters');
export const partyId = z.string().regex(/^[!-~]{1,17}$/, 'Expected 1 to 17 ASCII characters and no spaces');

// A path stands for a place on this server, whose port may change between starts.
const address = z.union([httpUrlField, z.string().startsWith('/efti/sandbox/')]);

const contact = z.strictObject({
  postCode: z.string(),
  poBox: z.string().optional(),
  cityName: z.string(),
  streetName: z.string().optional(),
  buildingNumber: z.string().optional(),
  departmentName: z.string().optional(),
  houseNumber: z.string().optional(),
  countryCode,
});

export const privilege = z
  .string()
  .regex(
    /^EFTI_(CA_WS|CA_SEARCH|VIEW_SUBSET_[A-Z]{2}\d\d[A-Z]?)$/,
    'Expected EFTI_CA_WS, EFTI_CA_SEARCH or EFTI_VIEW_SUBSET_<ID>',
  );

export const institution = z.strictObject({
  role: z.literal('institution'),
  privileges: z.array(privilege).default([]),
  name: z.string().optional(),
  nationalUniqueIdentifier: z.string().optional(),
  emergencyService: z.boolean().default(false),
  legalContact: contact.optional(),
  workingContact: contact.optional(),
});

const platform = z.strictObject({
  role: z.literal('platform'),
  url: address,
  protocol: z.enum(['rest', 'as4']).default('rest'),
  active: z.boolean().default(true),
});

const gate = z.strictObject({ role: z.literal('gate'), url: address, country: countryCode });

/** Everybody whom the gate deals with has an account, in one of three roles. */
export const partyAttributes = z.discriminatedUnion('role', [institution, platform, gate]);

export type PartyAttributes = z.output<typeof partyAttributes>;
export type Contact = z.output<typeof contact>;
