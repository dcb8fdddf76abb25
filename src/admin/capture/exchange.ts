import { z } from 'zod';
import { issuerName, subjectName } from '../../security/pki/names.js';
import type { Service } from '../../services/service.js';
import type { HttpRequest, HttpResponse, Peer } from '../../soap/http/route.js';
import { excerpt } from '../../xml/errors.js';
import { Masker, maskHeaders } from './mask.js';

export const exchangeSummary = z.object({
  id: z.string().describe('The request id, as in the log and the X-Request-Id header'),
  at: z.date(),
  service: z.string().optional(),
  operation: z.string().optional(),
  caller: z.string().optional(),
  method: z.string(),
  path: z.string(),
  status: z.int(),
  milliseconds: z.number(),
  refusal: z.string().optional().describe('The real cause, which the caller may not have been told'),
});

const message = z.object({
  headers: z.array(z.tuple([z.string(), z.string()])),
  body: z.string().optional(),
  length: z.int().optional().describe('In characters, if there was a text to capture'),
  truncated: z.boolean(),
});

export const exchangeView = exchangeSummary.extend({
  address: z.string(),
  certificate: z.object({ subject: z.string(), issuer: z.string() }).optional().describe('Only of a refused caller'),
  steps: z.array(z.object({ name: z.string(), failure: z.string().optional() })),
  request: message,
  reply: message,
});

export type Exchange = z.output<typeof exchangeView>;
type Message = Exchange['request'];

/** An exchange that waits to be written. Its secrets are still there, and it holds on to nothing else of the request. */
export interface Observed {
  readonly characters: number;
  masked(): Exchange;
}

interface BodyPolicy {
  readonly bodies: boolean;
  readonly maxBodyCharacters: number;
}

const MAX_REASON = 2000;

/** Does the least that must be done while the caller waits. */
export function observed(
  request: HttpRequest,
  response: HttpResponse,
  service: Pick<Service, 'name' | 'secretNames'> | undefined,
  { bodies, maxBodyCharacters }: BodyPolicy,
): Observed {
  const { record, id, method, path, headers, peer, environment } = request;
  const { operation, caller, status, milliseconds, steps } = record;
  const plain = response.headers?.['content-type']?.includes('text/plain') && typeof response.body === 'string';
  const replyText = record.replyXml ?? (plain ? response.body.trim() : undefined);
  const refusal = record.refusal ?? (status >= 400 ? (plain && replyText) || `HTTP ${status}` : undefined);
  // Even where bodies are not kept, a refused one tells which values its cause must not quote.
  const sent = head(record.requestXml, bodies || refusal !== undefined ? maxBodyCharacters : 0);
  const answered = head(replyText, bodies ? maxBodyCharacters : 0);
  const certificate = refusal === undefined ? undefined : presented(peer);
  const facts = {
    id,
    at: environment.clock(),
    service: service?.name,
    method,
    status,
    milliseconds,
    address: peer.address,
  };
  const replyHeaders = response.headers ?? {};

  function masked(): Exchange {
    const masker = new Masker(service?.secretNames);
    const messageOf = (fields: Parameters<typeof maskHeaders>[0], { length }: Head, body: string): Message => ({
      headers: maskHeaders(fields),
      length,
      body: bodies && length !== undefined ? body : undefined,
      truncated: bodies && (length ?? 0) > maxBodyCharacters,
    });
    const reason = (text: string | undefined): string | undefined => text && excerpt(masker.reason(text), MAX_REASON);
    return {
      ...facts,
      request: messageOf(headers, sent, masker.request(sent.text)),
      reply: messageOf(replyHeaders, answered, masker.reply(answered.text)),
      path: excerpt(path, 300),
      operation: operation && excerpt(operation, 300),
      caller: caller && excerpt(caller, 300),
      certificate,
      refusal: reason(refusal),
      steps: steps.map(({ name, failure }) => ({ name, failure: reason(failure) })),
    };
  }
  return { characters: sent.text.length + answered.text.length, masked };
}

function presented(peer: Peer): Exchange['certificate'] {
  try {
    const [certificate] = peer.certificates();
    return certificate && { subject: subjectName(certificate), issuer: issuerName(certificate) };
  } catch {
    // An unreadable certificate may be the very cause of the refusal.
    return undefined;
  }
}

interface Head {
  readonly text: string;
  readonly length: number | undefined;
}

function head(text: string | undefined, limit: number): Head {
  if (text === undefined || text.length <= limit) return { text: text ?? '', length: text?.length };
  // A plain slice would keep the whole message in memory.
  return { text: Buffer.from(text.slice(0, limit)).toString(), length: text.length };
}
