import { readFile } from 'node:fs/promises';
import type { FastifyInstance } from 'fastify';
import { errorCode } from '../../store/error-code.js';

// The same folder whether this module runs from src/ or from dist/.
const BUILT = new URL('../../../dist/admin/console/browser/', import.meta.url);

const TYPES: Readonly<Record<string, string>> = {
  html: 'text/html',
  css: 'text/css',
  js: 'text/javascript',
  svg: 'image/svg+xml',
};

const HEADERS = {
  // Trusted Types without a policy make the browser refuse every way of turning text into markup.
  'content-security-policy':
    "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; base-uri 'none'; " +
    "form-action 'none'; frame-ancestors 'none'; require-trusted-types-for 'script'; trusted-types 'none'",
  'x-content-type-options': 'nosniff',
  'referrer-policy': 'no-referrer',
  'cross-origin-opener-policy': 'same-origin',
  'cache-control': 'no-cache',
};

/** The console's files hold no data, so they need no token. All addresses are relative, for a proxy's prefix. */
export function serveConsole(app: FastifyInstance): void {
  for (const path of ['/', '/console']) app.get(path, (_, reply) => reply.redirect('console/'));
  app.get<{ Params: { '*': string } }>('/console/*', async ({ params }, reply) => {
    const file = params['*'] || 'index.html';
    const type = TYPES[/^[a-z-]{1,40}\.(html|css|js|svg)$/.exec(file)?.[1] ?? ''];
    const content =
      type &&
      (await readFile(new URL(file, BUILT)).catch((error: unknown) => {
        if (errorCode(error) !== 'ENOENT') throw error;
      }));
    return content ? reply.headers(HEADERS).type(`${type}; charset=utf-8`).send(content) : reply.callNotFound();
  });
}
