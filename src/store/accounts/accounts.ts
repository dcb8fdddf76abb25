import type { X509Certificate } from 'node:crypto';
import { z } from 'zod';
import type { Clock } from '../../security/clock.js';
import { fingerprint, readCertificates } from '../../security/pki/certificate.js';
import type { Credentials, Login } from '../../soap/auth/credentials.js';
import { Audit } from '../audit.js';
import type { Database, Queryable, Transaction } from '../database.js';
import type { SecretBox } from '../secret-box.js';
import { AccountError, type Account, type AccountChanges, type AccountPolicy } from './account.js';
import { LoginCheck } from './login.js';
import { hashPassword } from './password-hash.js';
import type { AccountRow } from './tables.js';

export interface AccountStorage {
  readonly database: Database;
  readonly secrets: SecretBox;
  readonly clock: Clock;
}

interface ChangeOptions {
  /** For the audit trail; `admin` unless given. */
  readonly actor?: string;
  /** The service's own changes, which commit together with the account's. */
  readonly also?: (tx: Transaction) => Promise<unknown>;
  /** For a password that lies on the disk in clear anyway, which a slow hash would not protect. */
  readonly cheapHash?: boolean;
}

type PasswordColumns = Partial<Pick<AccountRow, 'password_hash' | 'secrets'>>;

const NAME = z
  .string()
  .max(200)
  .regex(/^(?!\s)[^\p{Cc}\p{Cs}]+(?<!\s)$/u, 'Expected text without control characters or blanks around it');
const PASSWORD = z.string().min(1).max(1024);

/** One service's accounts. As `Credentials` it checks their passwords for `basic` and `usernameToken`. */
export class Accounts<Attributes = unknown> implements Credentials<Account<Attributes>> {
  private readonly logins: LoginCheck;
  private readonly audit: Audit;

  constructor(
    private readonly service: string,
    private readonly policy: AccountPolicy<Attributes>,
    private readonly storage: AccountStorage,
  ) {
    this.logins = new LoginCheck((name) => this.row(storage.database, name), storage.secrets, storage.clock);
    this.audit = new Audit(service, storage.clock);
  }

  async verify(login: Login): Promise<Account<Attributes>> {
    return this.accountOf(await this.logins.verify(login));
  }

  /** It may be disabled. */
  async find(name: string, from: Queryable = this.storage.database): Promise<Account<Attributes> | undefined> {
    const row = await this.row(from, name);
    return row && this.accountOf(row);
  }

  /** The enabled account that has this very certificate. */
  async withCertificate(certificate: X509Certificate): Promise<Account<Attributes> | undefined> {
    const name = await this.holderOf(this.storage.database, certificate);
    const account = name === undefined ? undefined : await this.find(name);
    return account?.enabled ? account : undefined;
  }

  /** By name, disabled ones too. */
  async list({ after, limit }: { after?: string; limit?: number } = {}): Promise<Account<Attributes>[]> {
    const select = this.storage.database.sql<AccountRow>('accounts').where({ service: this.service }).orderBy('name');
    if (after !== undefined) select.where('name', '>', after);
    if (limit !== undefined) select.limit(limit);
    return (await select).map((row) => this.accountOf(row));
  }

  async create(name: string, values: AccountChanges, options: ChangeOptions = {}): Promise<Account<Attributes>> {
    checked(this.policy.name ?? NAME, checked(NAME, name, 'name'), 'name');
    const password = await this.passwordColumns(values.password ?? null, options);
    return this.change('create', name, values, options, async (tx) => {
      if (await this.row(tx, name)) throw new AccountError('conflict', `The account '${name}' exists already.`);
      const now = this.storage.clock().getTime();
      const blank = { enabled: true, certificates: '', attributes: '{}', password_hash: null, secrets: null };
      return this.save(
        tx,
        { service: this.service, name, created_at: now, updated_at: now, ...blank, ...password },
        values,
      );
    });
  }

  async update(name: string, changes: AccountChanges, options: ChangeOptions = {}): Promise<Account<Attributes>> {
    const password = await this.passwordColumns(changes.password, options);
    return this.change('update', name, changes, options, async (tx) =>
      this.save(tx, { ...(await this.existing(tx, name)), ...password }, changes),
    );
  }

  delete(name: string, options: ChangeOptions = {}): Promise<void> {
    return this.change('delete', name, {}, options, async (tx) => {
      await this.existing(tx, name);
      await this.register(tx, name, []);
      await tx.sql('accounts').where({ service: this.service, name }).delete();
    });
  }

  private change<T>(
    verb: string,
    subject: string,
    { password, certificates, attributes, enabled }: AccountChanges,
    { actor = 'admin', also }: ChangeOptions,
    work: (tx: Transaction) => Promise<T>,
  ): Promise<T> {
    const details = {
      enabled,
      attributes,
      password: password === null ? 'removed' : password && 'set',
      certificates: certificates?.map((certificate) => fingerprint(certificate)),
    };
    return this.storage.database.transaction(async (tx) => {
      const result = await work(tx);
      await this.audit.record(tx, { actor, action: `account.${verb}`, subject, details });
      await also?.(tx);
      return result;
    });
  }

  private async save(tx: Transaction, before: AccountRow, changes: AccountChanges): Promise<Account<Attributes>> {
    const merged = Object.entries({ ...(JSON.parse(before.attributes) as object), ...changes.attributes });
    const attributes = JSON.stringify(Object.fromEntries(merged.filter(([, value]) => value !== null)));
    checked(this.policy.attributes, JSON.parse(attributes), 'attributes');
    const row: AccountRow = {
      ...before,
      attributes,
      enabled: changes.enabled ?? before.enabled,
      certificates: changes.certificates
        ? [...new Set(changes.certificates.map(String))].join('')
        : before.certificates,
      updated_at: this.storage.clock().getTime(),
    };
    await tx.sql('accounts').insert(row).onConflict(['service', 'name']).merge();
    const account = this.accountOf(row);
    if (changes.certificates) await this.register(tx, row.name, account.certificates);
    return account;
  }

  private async register(tx: Transaction, account: string, certificates: readonly X509Certificate[]): Promise<void> {
    const { service } = this;
    await tx.sql('account_certificates').where({ service, account }).delete();
    for (const certificate of certificates) {
      const holder = await this.holderOf(tx, certificate);
      if (holder !== undefined) throw new AccountError('conflict', `The account '${holder}' has this certificate.`);
      await tx.sql('account_certificates').insert({ service, account, fingerprint: fingerprint(certificate) });
    }
  }

  private async passwordColumns(password: string | null | undefined, options: ChangeOptions): Promise<PasswordColumns> {
    if (password === undefined) return {};
    if (password === null) return { password_hash: null, secrets: null };
    checked(PASSWORD, password, 'password');
    const derived = this.policy.secrets?.map((scheme) => [scheme.name, scheme.derive(password)] as const);
    return {
      password_hash: await hashPassword(password, { cheap: options.cheapHash }),
      secrets: derived ? this.storage.secrets.seal(JSON.stringify(Object.fromEntries(derived))) : null,
    };
  }

  private async holderOf({ sql }: Queryable, certificate: X509Certificate): Promise<string | undefined> {
    const key = { service: this.service, fingerprint: fingerprint(certificate) };
    return (await sql('account_certificates').where(key).first<{ account: string } | undefined>())?.account;
  }

  private async existing(from: Queryable, name: string): Promise<AccountRow> {
    const row = await this.row(from, name);
    if (!row) throw new AccountError('not-found', `There is no account '${name}'.`);
    return row;
  }

  private async row({ sql }: Queryable, name: string): Promise<AccountRow | undefined> {
    // PostgreSQL fails on a NUL, which a stranger can put into a Basic user name.
    return name.includes('\0') ? undefined : sql<AccountRow>('accounts').where({ service: this.service, name }).first();
  }

  private accountOf(row: AccountRow): Account<Attributes> {
    return {
      name: row.name,
      enabled: row.enabled,
      hasPassword: row.password_hash !== null,
      certificates: row.certificates === '' ? [] : readCertificates(row.certificates),
      attributes: this.policy.attributes.parse(JSON.parse(row.attributes)),
      createdAt: new Date(row.created_at),
      updatedAt: new Date(row.updated_at),
    };
  }
}

function checked<T>(schema: z.ZodType<T>, value: unknown, what: string): T {
  const result = schema.safeParse(value);
  if (result.success) return result.data;
  const problems = result.error.issues.map(({ path, message }) => `${[what, ...path].join('.')}: ${message}`);
  throw new AccountError('invalid', problems.join('; '));
}
