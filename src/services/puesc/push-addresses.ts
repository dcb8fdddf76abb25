import { z } from 'zod';
import { AdminError, type AdminRoute, adminRoute, httpUrlField } from '../../api/route.js';
import type { Exchange } from '../../exchange/index.js';
import type { Queryable } from '../../store/database.js';
import type { Metadata } from './document.js';
import type { PuescContext } from './settings.js';

interface PushAddress {
  account: string;
  url: string;
  username: string;
  /** Sealed. */
  password: string;
  digest: 'standard' | 'sha1';
  fingerprint: string | null;
}

const TABLE = 'puesc_push_addresses';

export async function pushAddressOf({ sql }: Queryable, account: string): Promise<PushAddress | undefined> {
  return sql<PushAddress>(TABLE).where({ account }).first();
}

const params = z.object({ account: z.string().max(256) });
const body = z.object({
  url: httpUrlField.describe("The trader's WS_PUSH service"),
  username: z.string().min(1).max(256),
  password: z.string().min(1).max(1024).describe('Use --password-file to keep it out of the process list'),
  digest: z
    .enum(['standard', 'sha1'])
    .default('standard')
    .describe('What the digest is over: the password, or Base64(SHA-1(password)) as in WS_PULL'),
  fingerprint: z
    .string()
    .regex(/^([\da-fA-F]{2}[: ]?){20}(([\da-fA-F]{2}[: ]?){12})?$/, 'Expected a SHA-1 or SHA-256 hash in hexadecimal')
    .optional()
    .describe("Of the receiver's certificate, which must also be valid"),
});
const view = params.extend(body.omit({ password: true }).shape).extend({ fingerprint: z.string().nullable() });

/** What a trader registers in SZPROT, in the real system. */
export function pushRoutes(context: PuescContext, exchange: Exchange<Metadata>): AdminRoute[] {
  const { database, accounts, secrets, audit } = context;
  const path = '/api/puesc/push/:account';
  return [
    adminRoute({
      method: 'GET',
      path: '/api/puesc/push',
      command: 'puesc push list',
      summary: "List traders' push addresses",
      response: z.array(view),
      handle: async () => database.sql<PushAddress>(TABLE).orderBy('account'),
    }),
    adminRoute({
      method: 'PUT',
      path,
      command: 'puesc push set',
      summary: "Push an account's documents to an address, beginning with those that wait",
      params,
      body,
      response: view,
      errors: { 'not-found': 'There is no such account' },
      async handle({ params: { account }, body: { password, fingerprint = null, ...rest } }) {
        const { protocol, username, password: inUrl } = new URL(rest.url);
        if (username || inUrl) throw new AdminError('invalid', 'url: Expected no user name or password in it');
        if (fingerprint && protocol !== 'https:') throw new AdminError('invalid', 'fingerprint: It needs an https URL');
        const row = { ...rest, account, fingerprint, password: secrets.seal(password) };
        await database.transaction(async (tx) => {
          if (!(await accounts.find(account, tx)))
            throw new AdminError('not-found', `There is no account '${account}'`);
          await tx.sql<PushAddress>(TABLE).insert(row).onConflict('account').merge();
          await audit.record(tx, { actor: 'admin', action: 'push.set', subject: account, details: { url: row.url } });
          await exchange.pushPending(tx, account);
        });
        return row;
      },
    }),
    adminRoute({
      method: 'DELETE',
      path,
      command: 'puesc push remove',
      summary: "Stop pushing an account's documents",
      params,
      errors: { 'not-found': 'The account has no push address' },
      handle: ({ params: { account } }) =>
        database.transaction(async (tx) => {
          const removed = await tx.sql<PushAddress>(TABLE).where({ account }).delete();
          if (removed === 0) throw new AdminError('not-found', `'${account}' has no push address`);
          await audit.record(tx, { actor: 'admin', action: 'push.remove', subject: account });
          await exchange.pushPending(tx, account);
        }),
    }),
  ];
}
