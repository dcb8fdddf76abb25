import type { Migration } from '../../store/migrations.js';

export const migrations: readonly Migration[] = [
  {
    name: 'create',
    async up(sql) {
      await sql.schema.createTable('seap_hub_clients', (table) => {
        for (const name of ['identification', 'version']) table.text(name).notNullable();
        table.primary(['identification', 'version']);
      });
      await sql.schema.createTable('seap_hub_polls', (table) => {
        table.text('account').primary();
        table.bigInteger('polled_at').notNullable();
      });
      await sql.schema.createTable('seap_hub_outages', (table) => {
        table.text('id').primary();
        for (const name of ['starts_at', 'ends_at']) table.bigInteger(name).notNullable();
        table.integer('type').notNullable();
        table.text('description').notNullable();
      });
    },
  },
];
