import type { Migration } from '../migrations.js';

export interface AccountRow {
  readonly service: string;
  readonly name: string;
  readonly enabled: boolean;
  readonly password_hash: string | null;
  /** Sealed JSON: what each secret scheme derived from the password, by its name. */
  readonly secrets: string | null;
  /** PEM. */
  readonly certificates: string;
  /** JSON. */
  readonly attributes: string;
  readonly created_at: number;
  readonly updated_at: number;
}

export const accountMigrations: readonly Migration[] = [
  {
    name: 'create',
    async up({ schema }): Promise<void> {
      await schema
        .createTable('accounts', (table) => {
          for (const name of ['service', 'name', 'certificates', 'attributes']) table.text(name).notNullable();
          table.boolean('enabled').notNullable();
          table.text('password_hash');
          table.text('secrets');
          table.bigInteger('created_at').notNullable();
          table.bigInteger('updated_at').notNullable();
          table.primary(['service', 'name']);
        })
        .createTable('account_certificates', (table) => {
          for (const name of ['service', 'fingerprint', 'account']) table.text(name).notNullable();
          table.primary(['service', 'fingerprint']);
          table.index(['service', 'account']);
        })
        .createTable('nonces', (table) => {
          table.text('key').primary();
          table.bigInteger('expires_at').notNullable().index();
        });
    },
  },
];
