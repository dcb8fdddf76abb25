import { z } from 'zod';
import { Binary } from '../binding/binary.js';

export const ERROR_STATUS = {
  invalid: 400,
  unauthorized: 401,
  forbidden: 403,
  'not-found': 404,
  conflict: 409,
} as const;

export type AdminErrorCode = keyof typeof ERROR_STATUS;

/** A refusal. The caller gets its code and message; any other error becomes a bare 500. */
export class AdminError extends Error {
  override readonly name = 'AdminError';

  constructor(
    readonly code: AdminErrorCode,
    message: string,
  ) {
    super(message);
  }
}

/** What the handler of a route with `response: 'download'` returns. */
export interface Download {
  readonly content: Binary;
  readonly filename?: string;
}

type Frozen<T> = T extends Date ? T : T extends object ? { readonly [K in keyof T]: Frozen<T[K]> } : T;
type Reply = z.ZodType | 'download' | undefined;
type Result<R extends Reply> = R extends z.ZodType ? Frozen<z.input<R>> : R extends 'download' ? Download : unknown;

export interface AdminRoute<
  Params extends z.ZodObject = z.ZodObject,
  Query extends z.ZodObject = z.ZodObject,
  Body extends z.ZodObject = z.ZodObject,
  Response extends Reply = Reply,
> {
  readonly method: 'GET' | 'POST' | 'PUT' | 'PATCH' | 'DELETE';
  /** Such as `/api/efti/platforms/:id`. */
  readonly path: `/api/${string}`;
  /** The words after `soapstone`, such as `efti platform show`. Path parameters follow them; other fields are flags. */
  readonly command: string;
  readonly summary: string;
  /** For a route that is asked every few seconds: its successes stay out of the log. */
  readonly polled?: boolean;
  /** Write `z.number()` and `z.boolean()` here and in `query`: the text is converted first. */
  readonly params?: Params;
  readonly query?: Query;
  /** JSON. Unknown fields are refused. A field's `.describe()` is its help text. */
  readonly body?: Body;
  /** Fields that it does not name are left out of the reply. Use `z.date()` for times. Without it the reply is a 204. */
  readonly response?: Response;
  /** When each {@link AdminError} is thrown, for the documentation. */
  readonly errors?: Partial<Record<AdminErrorCode, string>>;
  handle(request: {
    params: z.output<Params>;
    query: z.output<Query>;
    body: z.output<Body>;
  }): Promise<NoInfer<Result<Response>>> | NoInfer<Result<Response>>;
}

/**
 * One operation of the admin API. From it come the HTTP route behind the bearer token, its OpenAPI description, and a
 * command of the CLI.
 *
 * ```ts
 * adminRoute({
 *   method: 'PUT',
 *   path: '/api/efti/platforms/:id',
 *   command: 'efti platform set', // soapstone efti platform set ID --url URL
 *   summary: 'Register or change a platform',
 *   params: z.object({ id: z.string() }),
 *   body: z.object({ url: z.url().describe('Where it takes requests') }),
 *   response: z.object({ id: z.string(), url: z.string() }),
 *   handle: ({ params, body }) => platforms.save(params.id, body),
 * });
 * ```
 */
export function adminRoute<
  Params extends z.ZodObject,
  Query extends z.ZodObject,
  Body extends z.ZodObject,
  Response extends Reply = undefined,
>(route: AdminRoute<Params, Query, Body, Response>): AdminRoute {
  return route;
}

export const isBase64 = (text: string): boolean => !/[^\w+/=\s-]|=[^=\s]/.test(text);

/** A file in a request body: base64 in JSON, a path on the command line, and a `Binary` in the handler. */
export const fileField = z
  .string()
  .refine(isBase64, 'Expected base64')
  .meta({ contentEncoding: 'base64' })
  .transform((text) => Binary.from(Buffer.from(text, 'base64')));

/** A time in a request: ISO 8601 with a zone, and a `Date` in the handler. */
export const timeField = z.iso.datetime({ offset: true }).transform((text) => new Date(text));

/** An address to call or to show, in a request or a setting. */
export const httpUrlField = z.url({ protocol: /^https?$/ });

/** The size of a page in a query. */
export const limitField = z.int().min(1).max(1000).default(100).describe('How many to return at most');
