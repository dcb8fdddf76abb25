import type { Migration } from '../../store/migrations.js';

export const migrations: readonly Migration[] = [
  {
    name: 'create',
    up: (sql) =>
      sql.schema.createTable('puesc_push_addresses', (table) => {
        table.text('account').primary();
        for (const name of ['url', 'username', 'password', 'digest']) table.text(name).notNullable();
        table.text('fingerprint');
      }),
  },
];
