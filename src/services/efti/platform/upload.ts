import { z } from 'zod';
import { consignmentElement, type DateTime, identifiersSchema } from '../../../generated/efti/index.js';
import { RequestError } from '../../../soap/errors.js';
import { excerpt } from '../../../xml/errors.js';
import { parseXml } from '../../../xml/parse.js';
import { Schema } from '../../../xml/schema.js';
import type { Upload } from '../registry/registry.js';
import { optional, readJson } from './json.js';

export const MAX_UPLOAD_BYTES = 1024 * 1024;
export const MAX_DATASET_ID_LENGTH = 128;

const text = (max: number): z.ZodString =>
  z
    .string()
    .trim()
    .min(1)
    .max(max)
    .regex(/^[^\p{Cc}\p{Cs}]*$/u, 'Expected no control characters');
const list = <T extends z.ZodType>(item: T): z.ZodType<z.output<T>[]> =>
  optional(z.array(item)).transform((items) => items ?? []);

// A space for the T and an offset without its colon leave no doubt about the time.
const isoForm = (value: string): string =>
  value
    .trim()
    .replace(' ', 'T')
    .replace(/([+-]\d\d)(\d\d)$/, '$1:$2');
const time = optional(
  z
    .string()
    .transform(isoForm)
    .pipe(z.iso.datetime({ offset: true }))
    .transform(toEdifact),
);
const id = z.object({ value: text(17), schemeAgencyId: optional(text(17)) });
const registrationCountry = z.object({ code: z.string().trim().toUpperCase().length(2) });
const sequenceNumber = optional(
  z
    .int()
    .min(0)
    .max(99_999)
    .transform((value) => BigInt(value)),
);

const movement = z.object({
  // Between gates the mode is required and has no code for "unknown", so an absent one stands for road.
  modeCode: optional(z.string().length(1)).transform((code) => code ?? '3'),
  dangerousGoodsIndicator: optional(z.boolean()).transform(Boolean),
  usedTransportMeans: z.object({ id, registrationCountry }),
});

const equipment = z.object({
  sequenceNumber,
  categoryCode: text(3),
  id,
  registrationCountry,
  carriedTransportEquipment: list(z.object({ sequenceNumber, id })),
});

const deliveryEvent = z
  .object({ actualOccurrenceDatetime: time, actualOccurrenceDateTime: time })
  .transform((event) => ({
    actualOccurrenceDateTime: event.actualOccurrenceDatetime ?? event.actualOccurrenceDateTime,
  }));

/** FTI004. */
const uploadRequest = z.object({
  eftiPlatformId: text(17),
  consignment: z.object({
    // As the xs:token that it becomes between gates.
    datasetId: text(MAX_DATASET_ID_LENGTH).transform((value) => value.replace(/ +/g, ' ')),
    carrierAcceptanceDateTime: time,
    deliveryEvent: optional(deliveryEvent),
    mainCarriageTransportMovement: list(movement),
    usedTransportEquipment: list(equipment),
  }),
});

const schema = new Schema(identifiersSchema);

/** Reads a platform's upload in JSON, or throws a `RequestError` that names what is wrong with it. */
export function readUpload(bytes: Buffer, contentType: string | undefined, platformId: string): Upload {
  const { eftiPlatformId, consignment: uploaded } = readJson(bytes, contentType, uploadRequest);
  if (eftiPlatformId !== platformId) {
    throw new RequestError('unauthenticated', `eftiPlatformId must be the caller's own, '${platformId}'.`);
  }
  const { datasetId, ...consignment } = uploaded;
  // The schema holds the code lists.
  const violation = schema.check(parseXml(consignmentElement.write(consignment)).root);
  if (violation) throw new RequestError('invalid', describe(violation.message));
  return { platformId, datasetId, consignment };
}

function describe(violation: string): string {
  const [, field, value] = /\}(\w+)'.*?value '([^']*)'/.exec(violation) ?? [];
  return field ? `${field}: '${value}' is not in the code list.` : excerpt(violation, 300);
}

/** Format 205, CCYYMMDDHHMMZHHMM. It has no seconds. */
function toEdifact(iso: string): DateTime {
  const offset = iso.endsWith('Z') ? '+0000' : iso.slice(-6).replace(':', '');
  return { formatId: '205', value: iso.slice(0, 16).replace(/\D/g, '') + offset };
}
