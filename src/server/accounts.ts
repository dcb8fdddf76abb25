import { z } from 'zod';
import type { Sandbox } from '../services/sandbox.js';
import type { Service, ServiceContext } from '../services/service.js';
import { AccountError, type AccountChanges } from '../store/accounts/account.js';
import { Accounts, type AccountStorage } from '../store/accounts/accounts.js';
import { databaseNonces } from '../store/accounts/nonces.js';

const SEEDING = { actor: 'system', cheapHash: true };

/** A service's share of the account and nonce stores. */
export function callerStores(
  { name, accounts = { attributes: z.strictObject({}) } }: Service,
  storage: AccountStorage,
): Pick<ServiceContext, 'accounts' | 'nonces'> {
  return {
    accounts: new Accounts(name, accounts, storage),
    nonces: databaseNonces(name, storage.database, storage.clock),
  };
}

/** Gives identities their accounts. Each start restores the secrets that sandbox.json lists, and leaves the rest. */
export async function seedAccounts(service: Service, accounts: Accounts, sandbox: Sandbox): Promise<void> {
  for (const [identity, { username, subject, account }] of Object.entries(service.sandbox?.identities ?? {})) {
    if (!account) continue;
    const name = username ?? identity;
    const existing = await accounts.find(name);
    const own = subject === undefined ? [] : [sandbox.credential(identity).certificate];
    const password = username === undefined ? undefined : sandbox.login(identity).password;
    const save = (changes: AccountChanges): Promise<unknown> =>
      existing
        ? accounts.update(name, changes, SEEDING)
        : accounts.create(name, { ...changes, attributes: account }, SEEDING);
    await save({ password, certificates: [...own, ...(existing?.certificates ?? [])] }).catch((error: unknown) => {
      // The user may have given the certificate to another account, which must not stop the start.
      if (error instanceof AccountError && error.code === 'conflict') return save({ password });
      throw error;
    });
  }
}
