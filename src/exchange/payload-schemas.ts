import { z } from 'zod';
import { AdminError, adminRoute, type AdminRoute, fileField } from '../api/route.js';
import { ContractError } from '../contract/errors.js';
import { isSignature } from '../security/signature/syntax.js';
import { describeViolation, Schema, type SchemaSources } from '../xml/schema.js';
import { childElements, type XmlElement } from '../xml/tree.js';
import { replaceElement } from '../xml/write.js';
import type { ExchangeContext } from './context.js';
import { digestOf } from './documents.js';
import { nameField } from './posting.js';
import { bundleSchema, type SchemaBundle, withoutBase } from './schema-bundle.js';

interface SchemaRow {
  service: string;
  name: string;
  namespace: string;
  elements: string;
  rules: string;
  sources: string;
  digest: string;
}

export interface PayloadSchema<Rules> {
  readonly name: string;
  /** Its target namespace; `''` when it has none. Several schemas, such as versions, may share one. */
  readonly namespace: string;
  /** The root elements that it allows. */
  readonly elements: readonly string[];
  /** What the service keeps beside the XSD. */
  readonly rules: Rules;
}

const TABLE = 'exchange_schemas';

/**
 * The XSDs of a service's payloads, which the operator supplies with `soapstone <service> schema set`. Each field of
 * `rules` becomes a flag, and must survive JSON.
 *
 * ```ts
 * const schemas = new PayloadSchemas(context, z.object({ signed: z.boolean().default(false) }));
 * const schema = (await schemas.list(root.namespace)).find(({ elements }) => elements.includes(root.name));
 * const problem = schema && (await schemas.violation(schema.name, root));
 * ```
 */
export class PayloadSchemas<Rules extends object> {
  private readonly compiled = new Map<string, { digest: string; schema: Schema }>();

  constructor(
    private readonly context: Pick<ExchangeContext, 'name' | 'database' | 'audit'>,
    private readonly rules: z.ZodObject & z.ZodType<Rules>,
  ) {}

  /** By name: all of them, or those of one namespace. */
  async list(namespace?: string): Promise<PayloadSchema<Rules>[]> {
    const { name: service, database } = this.context;
    const rows = await database
      .sql<SchemaRow>(TABLE)
      .where({ service, ...(namespace !== undefined && { namespace }) })
      .orderBy('name')
      .select('name', 'namespace', 'elements', 'rules');
    return rows.map((row) => ({
      ...row,
      elements: JSON.parse(row.elements) as string[],
      rules: this.rules.parse(JSON.parse(row.rules)),
    }));
  }

  /** What is wrong with a payload, and on which line. An enveloped signature is allowed even if the XSD has no room for it. */
  async violation(name: string, payload: XmlElement): Promise<string | undefined> {
    const schema = await this.compile(name);
    if (!schema) return `The schema '${name}' is not registered.`;
    const asSent = schema.check(payload);
    const unsigned = childElements(payload)
      .filter(isSignature)
      .map((signature) => replaceElement(signature));
    const violation = asSent && unsigned.length > 0 ? schema.check(payload, unsigned) : asSent;
    return violation && describeViolation(violation);
  }

  /** Registers or replaces a schema. The first file is its own, and the others are what it imports or includes. */
  async set(name: string, files: readonly Uint8Array[], rules: Rules, actor: string): Promise<PayloadSchema<Rules>> {
    const { name: service, database, audit } = this.context;
    const { namespace, elements, sources } = bundled(files);
    const digest = digestOf(sources);
    const json = { elements: JSON.stringify(elements), rules: JSON.stringify(rules), sources: JSON.stringify(sources) };
    await database.transaction(async (tx) => {
      const row = { service, name, namespace, digest, ...json };
      await tx.sql<SchemaRow>(TABLE).insert(row).onConflict(['service', 'name']).merge();
      await audit.record(tx, { actor, action: 'schema.set', subject: name, details: { namespace, digest, rules } });
    });
    return { name, namespace, elements, rules };
  }

  adminRoutes(): AdminRoute[] {
    const { name: service, database, audit } = this.context;
    const path = `/api/${service}/schemas` as const;
    const params = z.object({ name: nameField });
    const view = params.extend({ namespace: z.string(), elements: z.array(z.string()), rules: z.unknown() });
    const xsd = z.array(fileField).min(1).max(200).describe('The schema first, then all that it imports or includes');
    return [
      adminRoute({
        method: 'GET',
        path,
        command: `${service} schema list`,
        summary: 'List the schemas of payloads',
        response: z.array(view),
        handle: () => this.list(),
      }),
      adminRoute({
        method: 'PUT',
        path: `${path}/:name`,
        command: `${service} schema set`,
        summary: "Register or replace a payload's schema",
        params,
        body: z.object({ xsd }).extend(this.rules.shape as Record<never, never>),
        response: view,
        handle: async ({ params: { name }, body: { xsd: files, ...given } }) => {
          const rules = this.rules.safeParse(given);
          if (!rules.success) throw new AdminError('invalid', rules.error.issues.map((one) => one.message).join('; '));
          return this.set(name, await Promise.all(files.map((file) => file.bytes())), rules.data, 'admin');
        },
      }),
      adminRoute({
        method: 'DELETE',
        path: `${path}/:name`,
        command: `${service} schema remove`,
        summary: "Remove a payload's schema",
        params,
        errors: { 'not-found': 'There is no such schema' },
        handle: ({ params: { name } }) =>
          database.transaction(async (tx) => {
            const removed = await tx.sql<SchemaRow>(TABLE).where({ service, name }).delete();
            if (removed === 0) throw new AdminError('not-found', `There is no schema '${name}'`);
            await audit.record(tx, { actor: 'admin', action: 'schema.remove', subject: name });
          }),
      }),
    ];
  }

  /** The digest is read each time, so that a change takes effect at once on every node. */
  private async compile(name: string): Promise<Schema | undefined> {
    const { name: service, database } = this.context;
    const stored = database.sql<SchemaRow>(TABLE).where({ service, name });
    const known = this.compiled.get(name);
    if (known && known.digest === (await stored.clone().first('digest'))?.digest) return known.schema;
    this.compiled.delete(name);
    const row = await stored.first('digest', 'sources');
    if (!row) return undefined;
    const schema = new Schema(JSON.parse(row.sources) as SchemaSources);
    this.compiled.set(name, { digest: row.digest, schema });
    return schema;
  }
}

function bundled(files: readonly Uint8Array[]): SchemaBundle {
  try {
    const bundle = bundleSchema(files);
    if (bundle.elements.length > 0) return bundle;
  } catch (error) {
    throw error instanceof ContractError ? new AdminError('invalid', `xsd: ${withoutBase(error.message)}`) : error;
  }
  throw new AdminError('invalid', "xsd: The first file declares no element. Give the payload's own schema first");
}
