import type { Sql } from '../../store/database.js';
import type { Migration } from '../../store/migrations.js';

export const migrations: readonly Migration[] = [
  { name: 'configuration', up: createConfiguration },
  { name: 'registry', up: createRegistry },
  { name: 'dns-changes', up: createDnsChanges },
];

async function createConfiguration(sql: Sql): Promise<void> {
  await sql.schema
    .createTable('sml_revision', (table) => table.bigInteger('revision').primary())
    .createTable('sml_property', (table) => {
      table.text('key').primary();
      table.text('value').notNullable();
      table.text('description');
    })
    .createTable('sml_subdomain', (table) => {
      table.text('name').primary();
      for (const name of ['zone', 'participant_pattern', 'record_types', 'url_schemes']) table.text(name).notNullable();
      for (const name of ['description', 'subject_pattern', 'policy_oids']) table.text(name);
      table.integer('max_identifier_length').notNullable();
      table.integer('max_participants');
      table.integer('max_participants_per_smp');
    })
    .createTable('sml_truststore', (table) => {
      table.text('fingerprint').primary();
      table.text('alias').notNullable().unique();
      table.text('pem').notNullable();
    })
    .createTable('sml_admission', (table) => {
      table.text('id').primary();
      table.text('fingerprint').notNullable().unique().references('sml_truststore.fingerprint').onDelete('cascade');
      table.text('subdomain').notNullable().references('sml_subdomain.name').onDelete('cascade');
      table.text('role').notNullable();
      table.text('crl_url');
    })
    .createTable('sml_dns_record', (table) => {
      for (const name of ['name', 'type', 'value', 'service', 'zone']) table.text(name).notNullable();
      table.primary(['name', 'type', 'value', 'service']);
    });
  await sql('sml_revision').insert({ revision: 1 });
}

async function createRegistry(sql: Sql): Promise<void> {
  await sql.schema
    .createTable('sml_smp', (table) => {
      table.text('key').primary();
      table.text('subdomain').notNullable().references('sml_subdomain.name').index();
      table.text('owner').notNullable().index();
      for (const name of ['id', 'owner_name', 'logical_address', 'physical_address']) table.text(name).notNullable();
    })
    .createTable('sml_participant', (table) => {
      table.bigIncrements('position');
      table.text('smp').notNullable().references('sml_smp.key').onDelete('cascade');
      for (const name of ['subdomain', 'scheme', 'value', 'naptr_label', 'cname_label', 'service']) {
        table.text(name).notNullable();
      }
      table.text('migration_key_hash');
      table.unique(['subdomain', 'scheme', 'naptr_label']);
      // The label comes first. Else PostgreSQL, before it has statistics, takes this index for the one above, reads a
      // whole scheme, and every concurrent Create conflicts with every other.
      table.index(['cname_label', 'subdomain', 'scheme']);
      table.index(['smp', 'position']);
    })
    .createTable('sml_wildcard', (table) => {
      table.text('smp').notNullable().references('sml_smp.key').onDelete('cascade');
      table.text('scheme').notNullable();
      table.primary(['smp', 'scheme']);
    })
    .createTable('sml_certificate_change', (table) => {
      table.text('owner').primary();
      for (const name of ['new_owner', 'new_owner_name']) table.text(name).notNullable();
      table.bigInteger('due_at').notNullable();
    });
}

async function createDnsChanges(sql: Sql): Promise<void> {
  await sql.schema.createTable('sml_dns_change', (table) => {
    table.bigIncrements('id');
    for (const name of ['zone', 'name']) table.text(name).notNullable();
    table.index(['zone', 'id']);
  });
}
