import { createHash, randomUUID, timingSafeEqual } from 'node:crypto';
import Fastify, {
  type FastifyError,
  type FastifyInstance,
  type FastifyReply,
  type FastifyRequest,
  type RouteShorthandOptions,
} from 'fastify';
import { z } from 'zod';
import { describeIssues, fromText, jsonSchemaOf } from '../api/json-schema.js';
import { AdminError, type AdminRoute, type Download, ERROR_STATUS } from '../api/route.js';
import type { Logger } from '../soap/logger.js';
import { AccountError } from '../store/accounts/account.js';
import { serveConsole } from './console/serve.js';
import { OPENAPI_PATH, openApiDocument, type OpenApiDocument } from './openapi.js';

/** Named checks. One that rejects makes `/readyz` answer 503. */
export type ReadinessChecks = Readonly<Record<string, () => Promise<unknown>>>;

export interface AdminOptions {
  readonly routes: readonly AdminRoute[];
  /** Without one, every call of the API is refused. */
  readonly token: string | undefined;
  readonly checks: ReadinessChecks;
  /** The text of `/metrics`. */
  readonly metrics: () => Promise<string>;
  readonly maxBodyBytes: number;
  readonly version: string;
  readonly log: Logger;
}

const NO_FIELDS = z.object({});

/** What the admin listener serves: the API under /api/, the console and the probes. */
export function createAdminApp(options: AdminOptions): FastifyInstance {
  const { routes, token, checks, metrics, maxBodyBytes, version, log } = options;
  const app = Fastify({
    bodyLimit: maxBodyBytes,
    requestTimeout: 300_000,
    genReqId: () => randomUUID(),
    routerOptions: { maxParamLength: 2048 },
    // zod does this work; Fastify would otherwise load Ajv and a serialiser for nothing.
    schemaController: { compilersFactory: { buildValidator: unused, buildSerializer: unused } },
  });
  acceptOnlyJson(app);
  app.setNotFoundHandler(({ method, url }) => {
    throw new AdminError('not-found', `There is no ${method} ${url}; see ${OPENAPI_PATH}`);
  });
  app.setErrorHandler((err: FastifyError | AdminError | AccountError, request, reply) => {
    if (err instanceof AdminError || err instanceof AccountError) {
      if (err.code === 'unauthorized') reply.header('www-authenticate', 'Bearer');
      return reply.code(ERROR_STATUS[err.code]).send({ code: err.code, message: err.message });
    }
    if (err.statusCode && err.statusCode < 500) {
      return reply.code(err.statusCode).send({ code: 'invalid', message: err.message });
    }
    log.error({ err, requestId: request.id }, 'An admin request failed');
    return reply.code(500).send({ code: 'internal', message: `Internal error; the log has it as ${request.id}` });
  });

  serveConsole(app);
  app.get('/metrics', async (_, reply) => reply.type('text/plain; version=0.0.4; charset=utf-8').send(await metrics()));
  app.get('/healthz', () => ({ status: 'ok' }));
  app.get('/readyz', async (_, reply) => {
    const failing: string[] = [];
    const run = ([check, probe]: [string, () => Promise<unknown>]): Promise<unknown> =>
      Promise.resolve()
        .then(probe)
        .catch((err: unknown) => {
          log.warn({ err, check }, 'A readiness check failed');
          failing.push(check);
        });
    await Promise.all(Object.entries(checks).map(run));
    return failing.length === 0 ? { status: 'ok' } : reply.code(503).send({ status: 'unavailable', failing });
  });

  const hooks = (polled = false): RouteShorthandOptions => ({
    onRequest: (request: FastifyRequest): Promise<void> => Promise.resolve().then(() => authorise(request, token)),
    onResponse: ({ id, method, url }: FastifyRequest, { statusCode }: FastifyReply): Promise<void> => {
      if (!polled || statusCode >= 400) log.info({ requestId: id, method, url, status: statusCode }, 'admin request');
      return Promise.resolve();
    },
  });
  let document: OpenApiDocument | undefined;
  app.get(OPENAPI_PATH, hooks(), () => (document ??= openApiDocument(routes, version)));
  for (const route of routes) {
    app.route({
      method: route.method,
      url: route.path,
      ...hooks(route.polled),
      handler: (...call) => answer(route, ...call),
    });
  }
  return app;
}

function unused(): never {
  throw new Error('Admin routes are described with zod, not with JSON Schema');
}

/** Whatever type a client declares (curl's default is a form), the body is read as JSON. */
function acceptOnlyJson(app: FastifyInstance): void {
  const parse = app.getDefaultJsonParser('error', 'error');
  app.removeAllContentTypeParsers();
  app.addContentTypeParser<string>('*', { parseAs: 'string' }, (request, text, done) => {
    void parse(request, text || '{}', (error, body) =>
      done(error && new AdminError('invalid', 'The body is not valid JSON'), body),
    );
  });
}

function authorise(request: FastifyRequest, token: string | undefined): void {
  if (token === undefined) throw new AdminError('unauthorized', 'The admin API is off until admin.token is set');
  const digest = (text: string): Buffer => createHash('sha256').update(text).digest();
  const offered = /^Bearer +(\S+)$/i.exec(request.headers.authorization ?? '')?.[1] ?? '';
  if (!timingSafeEqual(digest(offered), digest(token))) {
    throw new AdminError('unauthorized', 'Send the admin token as "Authorization: Bearer <token>"');
  }
}

async function answer(route: AdminRoute, request: FastifyRequest, reply: FastifyReply): Promise<FastifyReply> {
  const result = await route.handle({
    params: route.params ? readTexts(route.params, request.params, 'path') : (request.params as Record<string, string>),
    query: readTexts(route.query ?? NO_FIELDS, request.query, 'query'),
    body: read(route.body ?? NO_FIELDS, request.body ?? {}, 'body'),
  });
  reply.headers({ 'cache-control': 'no-store', 'x-content-type-options': 'nosniff' });
  if (route.response === undefined) return reply.code(204).send();
  if (route.response === 'download') return download(reply, result as Download);
  return reply.type('application/json').send(JSON.stringify(route.response.parse(result)));
}

function readTexts(fields: z.ZodObject, texts: unknown, place: string): Record<string, unknown> {
  const given = Object.entries(texts as Record<string, string | string[]>);
  const { properties = {} } = given.length > 0 ? jsonSchemaOf(fields) : {};
  const values = given.map(([name, text]) => [
    name,
    Array.isArray(text)
      ? text.map((item) => fromText(item, properties[name]?.items))
      : fromText(text, properties[name]),
  ]);
  return read(fields, Object.fromEntries(values), place);
}

function read(fields: z.ZodObject, value: unknown, place: string): Record<string, unknown> {
  const result = fields.strict().safeParse(value);
  if (!result.success) {
    throw new AdminError('invalid', describeIssues(result.error, (path) => path.join('.') || place).join('; '));
  }
  if (hasNul(result.data)) throw new AdminError('invalid', `${place}: A text contains the character NUL`);
  return result.data;
}

/** Neither XML nor PostgreSQL can hold one. */
function hasNul(value: unknown): boolean {
  if (typeof value === 'string') return value.includes('\0');
  return typeof value === 'object' && value !== null && !ArrayBuffer.isView(value) && Object.values(value).some(hasNul);
}

function download(reply: FastifyReply, { content, filename }: Download): FastifyReply {
  const percent = (byte: number): string => `%${byte.toString(16).padStart(2, '0')}`;
  const encoded = filename?.replace(/[^\w.-]+/g, (text) => [...Buffer.from(text)].map(percent).join(''));
  const wellFormed = /^[\w.+-]+\/[\w.+-]+(;[ -~]*)?$/.test(content.contentType);
  return reply
    .type(wellFormed ? content.contentType : 'application/octet-stream')
    .header('content-length', content.size)
    .header('content-disposition', encoded ? `attachment; filename*=UTF-8''${encoded}` : 'attachment')
    .header('content-security-policy', 'sandbox')
    .send(content.stream());
}
