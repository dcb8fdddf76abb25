import type { Sql } from '../../store/database.js';
import type { Migration } from '../../store/migrations.js';

async function create(sql: Sql): Promise<void> {
  await sql.schema.createTable('xvergabe_tenders', (table) => {
    table.text('id').primary();
    table.text('key').notNullable().unique();
    table.text('state').notNullable();
  });
  await sql.schema.createTable('xvergabe_subscriptions', (table) => {
    for (const name of ['tender_id', 'bidder', 'state']) table.text(name).notNullable();
    table.bigInteger('created_at').notNullable();
    table.primary(['tender_id', 'bidder']);
    table.index('bidder');
  });
  await sql.schema.createTable('xvergabe_messages', (table) => {
    table.text('id').primary();
    for (const name of ['tender_id', 'bidder', 'xml']) table.text(name).notNullable();
    table.integer('position').notNullable();
    table.text('call_id');
    table.integer('call_version');
    table.unique(['tender_id', 'bidder', 'position']);
  });
  await sql.schema.createTable('xvergabe_files', (table) => {
    table.text('id').primary();
    for (const name of ['tender_id', 'role', 'file_name']) table.text(name).notNullable();
    table.bigInteger('size').notNullable();
    table.integer('position').notNullable();
    for (const name of ['owner_id', 'description', 'sha256', 'blob_id', 'html']) table.text(name);
    table.index('owner_id');
  });
  await sql.schema.createTable('xvergabe_grants', (table) => {
    for (const name of ['file_id', 'bidder']) table.text(name).notNullable();
    table.primary(['file_id', 'bidder']);
  });
  await sql.schema.createTable('xvergabe_inquiries', (table) => {
    table.text('id').primary();
    for (const name of ['tender_id', 'bidder', 'message_id', 'subject', 'body']) table.text(name).notNullable();
    table.text('referenced_id');
    table.bigInteger('received_at').notNullable();
    table.bigInteger('answered_at');
    table.unique(['bidder', 'message_id']);
    table.index('tender_id');
  });
  await sql.schema.createTable('xvergabe_circulars', (table) => {
    table.bigIncrements('id');
    for (const name of ['tender_id', 'subject', 'body', 'owner_id']) table.text(name).notNullable();
    table.index('tender_id');
  });
  await sql.schema.createTable('xvergabe_submissions', (table) => {
    table.text('id').primary();
    for (const name of ['tender_id', 'bidder', 'message_id', 'kind', 'state', 'call_id', 'invitation_id']) {
      table.text(name).notNullable();
    }
    table.text('receipt_id').notNullable();
    table.integer('round').notNullable();
    table.bigInteger('received_at').notNullable();
    table.boolean('in_time').notNullable();
    for (const name of ['transfer_id', 'withdraws', 'reason', 'report']) table.text(name);
    table.index(['bidder', 'message_id']);
    table.index('tender_id');
  });
  await sql.schema.createTable('xvergabe_transfers', (table) => {
    table.text('id').primary();
    for (const name of ['tender_id', 'bidder', 'message_id', 'kind', 'reference']) table.text(name).notNullable();
    table.bigInteger('issued_at').notNullable();
    table.text('receipts').notNullable();
    table.index('tender_id');
  });
}

export const migrations: readonly Migration[] = [{ name: 'create', up: create }];
