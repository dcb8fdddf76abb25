import type { z } from 'zod';
import { asError, RequestError } from '../../../soap/errors.js';
import { parseMediaType } from '../../../soap/http/media-type.js';
import type { HttpResponse } from '../../../soap/http/route.js';
import { decodeXml } from '../../../xml/decode.js';
import { excerpt } from '../../../xml/errors.js';

const MAX_NAMED_PROBLEMS = 5;

/** Java's serialisers write `null` for an absent field. */
export function optional<T extends z.ZodType>(type: T): z.ZodType<z.output<T> | undefined> {
  return type.nullish().transform((value) => value ?? undefined);
}

/** Reads JSON in any encoding that a byte order mark or the charset names. Throws a `RequestError`. */
export function readJson<T>(bytes: Buffer, contentType: string = '', shape: z.ZodType<T>): T {
  let value: unknown;
  try {
    value = JSON.parse(decodeXml(bytes, parseMediaType(contentType).parameters.get('charset')));
  } catch (error) {
    throw new RequestError('malformed', `The body is not valid JSON: ${excerpt(asError(error).message, 200)}`);
  }
  const { success, data, error } = shape.safeParse(value);
  if (success) return data;
  const problems = error.issues.slice(0, MAX_NAMED_PROBLEMS);
  throw new RequestError(
    'invalid',
    problems.map(({ path, message }) => `${path.join('.') || 'body'}: ${message}`).join('; '),
  );
}

export function json(status: number, body: object, headers?: HttpResponse['headers']): HttpResponse {
  return { status, headers: { ...headers, 'content-type': 'application/json' }, body: JSON.stringify(body) };
}
