import { z } from 'zod';
import { headerOf, type HttpRequest, plainText, type Route } from '../../../soap/http/route.js';
import { XML_DECLARATION } from '../../../xml/write.js';
import { json, readJson } from '../platform/json.js';
import { bareSubset } from '../requests/subsets.js';
import type { EftiContext } from '../settings.js';
import { datasetOf, LITHUANIAN } from './consignments.js';
import { PLATFORM } from './identities.js';

const datasetRequest = z.object({
  requestUuid: z.string(),
  eFTIDataUuid: z.string(),
  subsetEURequested: z.array(z.string()).default([]),
  subsetNSRequested: z.array(z.string()).default([]),
});

const followUpRequest = z.object({
  id: z.string(),
  requestUuid: z.string(),
  uil: z.object({ gateId: z.string(), platformId: z.string(), datasetId: z.string() }),
  authorityCountry: z.string(),
  message: z.string(),
});

/** A platform with a REST API. The follow-ups that it gets show in the audit trail. */
export function sandboxPlatform({ database, audit }: EftiContext): Route[] {
  const find = (id: string): (typeof LITHUANIAN)[number] | undefined => LITHUANIAN.find((one) => one.datasetId === id);
  return [
    route('datasets', datasetRequest, ({ requestUuid, eFTIDataUuid, subsetEURequested, subsetNSRequested }) => {
      const sample = find(eFTIDataUuid);
      if (!sample) return undefined;
      const dataset = datasetOf(sample, [...subsetEURequested, ...subsetNSRequested].map(bareSubset));
      const eFTIData = Buffer.from(XML_DECLARATION + dataset).toString('base64');
      return { messageId: 'FTI010', statusCode: 'COMPLETE', requestUuid, eFTIPlatformId: PLATFORM.id, eFTIData };
    }),
    route('follow-ups', followUpRequest, async ({ uil, ...details }) => {
      if (!find(uil.datasetId)) return undefined;
      const event = { actor: PLATFORM.id, action: 'sandbox.follow-up', subject: uil.datasetId, details };
      await database.transaction((tx) => audit.record(tx, event));
      return { messageId: 'FTI030', requestUuid: details.requestUuid, uil, statusCode: 'COMPLETE', disposition: null };
    }),
  ];
}

function route<T>(
  name: string,
  shape: z.ZodType<T>,
  answer: (request: T) => Promise<object | undefined> | object | undefined,
): Route {
  return {
    path: `${PLATFORM.path}/${name}`,
    async handle(http: HttpRequest) {
      if (http.method !== 'POST') return plainText(405, "This is the sandbox's eFTI platform.", { allow: 'POST' });
      const reply = await answer(readJson(await http.content.bytes(64 * 1024), headerOf(http, 'content-type'), shape));
      return reply ? json(200, reply) : json(404, { statusCode: 'ERROR', message: 'Dataset not found' });
    },
  };
}
