import type { Sql } from '../../store/database.js';
import type { Migration } from '../../store/migrations.js';

export const migrations: readonly Migration[] = [
  { name: 'directory', up: createDirectory },
  { name: 'documents', up: createDocuments },
];

const PARTY = 'etrustex_party.id';

async function createDirectory(sql: Sql): Promise<void> {
  await sql.schema
    .createTable('etrustex_profile', (table) => {
      table.text('name').primary();
      table.text('transactions').notNullable();
    })
    .createTable('etrustex_domain', (table) => {
      table.text('name').primary();
      table.text('policy').notNullable();
    })
    .createTable('etrustex_party', (table) => {
      table.bigIncrements('id');
      table.text('domain').notNullable().references('etrustex_domain.name');
      for (const name of ['name_key', 'details']) table.text(name).notNullable();
      table.unique(['domain', 'name_key']);
    })
    .createTable('etrustex_identifier', (table) => {
      for (const name of ['domain', 'scheme', 'value_key']) table.text(name).notNullable();
      table.bigInteger('party').notNullable().references(PARTY).onDelete('cascade').index();
      table.primary(['domain', 'scheme', 'value_key']);
    })
    .createTable('etrustex_delegation', (table) => {
      for (const name of ['party', 'agent']) table.bigInteger(name).notNullable().references(PARTY).onDelete('cascade');
      table.text('transactions').notNullable();
      table.primary(['party', 'agent']);
    })
    .createTable('etrustex_agreement', (table) => {
      table.bigIncrements('id');
      for (const name of ['first', 'second']) table.bigInteger(name).notNullable().references(PARTY);
      for (const name of ['profile', 'first_role', 'second_role']) table.text(name).notNullable();
      for (const name of ['confidentiality', 'integrity', 'availability']) table.integer(name).notNullable();
      table.bigInteger('starts_at').notNullable();
      table.index(['first', 'second']);
      table.index(['second', 'first']);
    })
    .createTable('etrustex_destination', (table) => {
      table.bigIncrements('id');
      table.bigInteger('party').notNullable().references(PARTY).onDelete('cascade').index();
      table.bigInteger('agreement').references('etrustex_agreement.id').onDelete('cascade');
      table.text('sealed_url').notNullable();
      for (const name of ['queue', 'profile', 'transaction']) table.text(name);
    });
}

async function createDocuments(sql: Sql): Promise<void> {
  await sql.schema
    .createTable('etrustex_message', (table) => {
      table.bigIncrements('id');
      for (const name of ['sender', 'receiver', 'issuer']) table.bigInteger(name).notNullable().references(PARTY);
      for (const name of ['domain', 'type', 'document_id', 'status', 'scope', 'profile', 'received_on']) {
        table.text(name).notNullable();
      }
      for (const name of ['issue_date', 'response_code', 'warnings', 'file']) table.text(name);
      for (const name of ['agreement', 'received_at']) table.bigInteger(name).notNullable();
      for (const name of ['generated', 'notify', 'retrieved']) table.boolean(name).notNullable();
      table.bigInteger('parent').references('etrustex_message.id').onDelete('set null').index();
      table.unique(['sender', 'receiver', 'type', 'document_id']);
      table.index(['receiver', 'retrieved', 'received_at']);
      table.index(['sender', 'received_at']);
      table.index(['domain', 'received_at']);
    })
    .createTable('etrustex_content', (table) => {
      table.bigInteger('message').primary().references('etrustex_message.id').onDelete('cascade');
      table.text('xml').notNullable();
    })
    .createTable('etrustex_wrapper', (table) => {
      table.bigIncrements('id');
      table.bigInteger('sender').notNullable().references(PARTY);
      for (const name of ['domain', 'type', 'document_id', 'file', 'xml']) table.text(name).notNullable();
      table.bigInteger('stored_at').notNullable();
      table.unique(['sender', 'document_id', 'type']);
      table.index(['domain', 'stored_at']);
    })
    .createTable('etrustex_link', (table) => {
      table.bigInteger('message').notNullable().references('etrustex_message.id').onDelete('cascade');
      table.bigInteger('wrapper').notNullable().references('etrustex_wrapper.id').index();
      table.primary(['message', 'wrapper']);
    })
    .createTable('etrustex_volume', (table) => {
      for (const name of ['domain', 'day']) table.text(name).notNullable();
      table.bigInteger('bytes').notNullable();
      table.primary(['domain', 'day']);
    });
}
