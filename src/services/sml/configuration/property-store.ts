import type { Queryable, Transaction } from '../../../store/database.js';
import { quoted } from '../../../xml/errors.js';
import type { ServiceContext } from '../../service.js';
import { tokenHash } from '../access/monitor-token.js';
import { badRequest, SmlError } from '../errors.js';
import type { Configuration } from './configuration.js';
import { defaultOf, IGNORED_KEYS, isSecret, type PropertyKey, propertySchema } from './properties.js';
import { propertyTable } from './tables.js';

/** A property as it may be shown. */
interface Property {
  readonly key: string;
  readonly value: string;
  readonly description?: string;
}

/** The schedules, by the property that times each. */
export const SCHEDULES = {
  certificateChangeCronExpression: 'sml.certificate-change',
  'dataInconsistencyAnalyzer.cronJobExpression': 'sml.inconsistency-check',
} satisfies Partial<Record<PropertyKey, string>>;

const MASK = '****';

/** Sets and shows properties. A secret is stored encrypted, and appears neither in a reply nor in the audit trail. */
export class PropertyStore {
  constructor(
    private readonly context: ServiceContext,
    private readonly configuration: Configuration,
  ) {}

  async get(sentKey: string): Promise<Property> {
    return show(this.context.database, checkKey(sentKey));
  }

  async set(actor: string, { key: sentKey, value: sent, description }: Property): Promise<Property> {
    const key = checkKey(sentKey);
    const value = await this.storedForm(key, sent);
    const details = { value: isSecret(key) ? MASK : value };
    return this.configuration.change({ actor, action: 'property.set', subject: key, details }, async (tx) => {
      await propertyTable(tx)
        .insert({ key, value, ...(description && { description }) })
        .onConflict('key')
        .merge();
      await this.reschedule(tx, key, value);
      return show(tx, key);
    });
  }

  /** Returns what it was. From now on it has its default, if there is one. */
  async delete(actor: string, sentKey: string): Promise<Property> {
    const key = checkKey(sentKey);
    return this.configuration.change({ actor, action: 'property.delete', subject: key }, async (tx) => {
      const property = await show(tx, key);
      await propertyTable(tx).where({ key }).delete();
      await this.reschedule(tx, key, undefined);
      return property;
    });
  }

  private async storedForm(key: string, sent: string): Promise<string> {
    const verdict = hasEffect(key) ? propertySchema.shape[key].safeParse(sent) : undefined;
    if (verdict?.error) {
      throw badRequest(`The value of the property ${quoted(key)} is not valid. ${verdict.error.issues[0]?.message}.`);
    }
    if (key === 'signResponse' && verdict?.data) this.requireSigningKey();
    const value = key === 'adminPassword' ? await tokenHash(sent) : sent;
    return isSecret(key) ? this.context.secrets.seal(value) : value.trim();
  }

  private requireSigningKey(): void {
    try {
      this.context.credential();
    } catch (cause) {
      throw new SmlError('configuration', 'The server has no key to sign with: set signing.cert and signing.key.', {
        cause,
      });
    }
  }

  private async reschedule(tx: Transaction, key: string, cron: string | undefined): Promise<void> {
    const schedule = Object.entries(SCHEDULES).find(([property]) => property === key)?.[1];
    if (schedule) await this.context.jobs.reschedule(tx, schedule, cron);
  }
}

function hasEffect(key: string): key is PropertyKey {
  return Object.hasOwn(propertySchema.shape, key);
}

function checkKey(sent: string): string {
  const key = sent.trim();
  if (!hasEffect(key) && !IGNORED_KEYS.has(key)) throw badRequest(`There is no property ${quoted(key)}.`);
  return key;
}

async function show(source: Queryable, key: string): Promise<Property> {
  const [stored] = await propertyTable(source).where({ key });
  const value = stored?.value ?? defaultOf(key);
  if (!value) throw new SmlError('not-found', `The property ${quoted(key)} is not set.`);
  const description = stored?.description ?? (hasEffect(key) ? undefined : 'This property has no effect in Soapstone.');
  return { key, value: isSecret(key) ? MASK : value, description };
}
