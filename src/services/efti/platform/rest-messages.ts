import { z } from 'zod';
import { excerpt } from '../../../xml/errors.js';
import type { Answer, DatasetQuestion, FollowUp } from '../requests/question.js';
import { isEuSubset } from '../requests/subsets.js';
import type { Datasets } from './datasets.js';
import { optional } from './json.js';

const field = optional(z.string());

/** FTI010 and FTI030. */
export const platformReply = z.object({
  statusCode: field,
  requestUuid: field,
  eFTIData: field,
  message: field,
  disposition: field,
});

export interface RestMessage {
  /** Below the platform's URL. */
  readonly path: string;
  readonly body: { readonly requestUuid: string } & Record<string, unknown>;
}

/** FTI009 or FTI025. */
export function restMessage(id: string, question: DatasetQuestion | FollowUp, issued: Date): RestMessage {
  const { uil } = question;
  if (question.kind === 'follow-up') {
    const { datasetRequestId: requestUuid = id, authorityCountry, message } = question;
    const issueDateTime = `${issued.toISOString().slice(0, 19).replace(/\D/g, '')}+0000`;
    return { path: 'follow-ups', body: { issueDateTime, id, requestUuid, uil, authorityCountry, message } };
  }
  const names = question.subsets.map((subset) => `${subset}:M`);
  return {
    path: 'datasets',
    body: {
      messageId: 'FTI009',
      requestUuid: id,
      eFTIDataUuid: uil.datasetId,
      subsetEURequested: names.filter(isEuSubset),
      subsetNSRequested: names.filter((name) => !isEuSubset(name)),
      authority: question.authority,
    },
  };
}

/** `undefined` while the platform is still at work. `datasets` is given when one was asked for. */
export async function answerOf(
  { statusCode, eFTIData, message, disposition }: z.output<typeof platformReply>,
  datasets: Datasets | undefined,
): Promise<Answer | undefined> {
  const reason = excerpt(message ?? disposition ?? '', 1000);
  switch (statusCode ?? (eFTIData ? 'COMPLETE' : 'null')) {
    case 'COMPLETE':
      if (!datasets) return { status: '200' };
      return eFTIData ? datasets.fromBytes(Buffer.from(eFTIData, 'base64')) : NO_DATASET;
    case 'PENDING':
      return undefined;
    case 'ERROR':
      return { status: '500', description: reason || 'The platform reported an error!' };
    case 'TIMEOUT':
      return { status: '504', description: reason || 'The platform reported a timeout!' };
    default:
      return {
        status: 'unexpected',
        description: `Unexpected value in response status: ${excerpt(statusCode ?? 'null')}`,
      };
  }
}

export const NO_DATASET: Answer = { status: '404', description: 'Dataset not found' };
