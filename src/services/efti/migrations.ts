import type { Migration } from '../../store/migrations.js';

export const migrations: readonly Migration[] = [
  {
    name: 'registry',
    up: (sql) =>
      sql.schema
        .createTable('efti_consignments', (table) => {
          table.text('id').primary();
          for (const name of ['platform', 'dataset', 'xml']) table.text(name).notNullable();
          table.bigInteger('updated_at').notNullable().index();
          table.unique(['platform', 'dataset']);
        })
        .createTable('efti_identifiers', (table) => {
          table.text('value').notNullable();
          table.text('consignment').notNullable().references('efti_consignments.id').onDelete('cascade').index();
          table.primary(['value', 'consignment']);
        }),
  },
  {
    name: 'requests',
    up: (sql) =>
      sql.schema
        .createTable('efti_requests', (table) => {
          table.text('id').primary();
          for (const name of ['requester', 'question']) table.text(name).notNullable();
          table.text('origin');
          for (const name of ['fingerprint', 'dataset_key']) table.text(name).index();
          for (const name of ['created_at', 'deadline']) table.bigInteger(name).notNullable();
          table.bigInteger('expires_at').notNullable().index();
        })
        .createTable('efti_calls', (table) => {
          table.text('request').notNullable().references('efti_requests.id').onDelete('cascade');
          for (const name of ['party', 'country']) table.text(name).notNullable();
          for (const name of ['status', 'description', 'content']) table.text(name);
          table.integer('count');
          table.primary(['request', 'party']);
        }),
  },
  {
    name: 'as4',
    up: (sql) =>
      sql.schema.createTable('efti_as4_messages', (table) => {
        table.bigIncrements('id');
        for (const name of ['mailbox', 'direction', 'partner', 'message_id', 'header', 'digest', 'state']) {
          table.text(name).notNullable();
        }
        table.binary('payload');
        for (const name of ['receipt', 'error']) table.text(name);
        table.bigInteger('created_at').notNullable().index();
        table.unique(['mailbox', 'direction', 'partner', 'message_id']);
      }),
  },
];
