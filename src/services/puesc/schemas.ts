import { z } from 'zod';
import { localTime, type PayloadSchema, type PayloadSchemas } from '../../exchange/index.js';
import { contentOf } from '../../security/xades/content.js';
import { excerpt } from '../../xml/errors.js';
import type { QName, XmlDocument, XmlElement } from '../../xml/tree.js';
import { SYSTEMS, TIME_ZONE } from './document.js';
import { noActiveSchema, notSendable, refusal } from './faults.js';

export const schemaRules = z
  .object({
    targetSystems: z.array(z.enum(SYSTEMS)).default([]).describe('The systems that take it; the first is the default'),
    validFrom: z.iso.date().optional().describe('Its first day, in Polish time'),
    validTo: z.iso.date().optional().describe('Its last day'),
    channels: z
      .array(z.enum(['webservice', 'portal', 'email']))
      .default(['webservice'])
      .describe('How it may arrive'),
    signatureRequired: z.boolean().default(false),
    sendable: z.boolean().default(true).describe('False for a message that only the customs systems send'),
  })
  .refine(({ validFrom, validTo }) => !validFrom || !validTo || validFrom <= validTo, 'validTo is before validFrom');

type Rules = z.output<typeof schemaRules>;
export type Schemas = PayloadSchemas<Rules>;
type Schema = PayloadSchema<Rules>;

/** The root, or the one element inside an enveloping signature. */
export function payloadOf(document: XmlDocument): XmlElement {
  const [only, other] = contentOf(document);
  return only && !other ? only : document.root;
}

/** Those that are in force at a time, the newest first. */
export function inForce(schemas: readonly Schema[], time: Date): Schema[] {
  const today = localTime(time, TIME_ZONE).slice(0, 10);
  return schemas
    .filter(({ rules: { validFrom = today, validTo = today } }) => validFrom <= today && today <= validTo)
    .sort((a, b) => (b.rules.validFrom ?? '').localeCompare(a.rules.validFrom ?? ''));
}

/** The schema that admits a trader's payload, among those of its namespace. Throws the fault that says why none does. */
export function admittingSchema(
  registered: readonly Schema[],
  { root, systems, time }: { root: QName; systems: readonly string[]; time: Date },
): Schema {
  const namespace = `'${excerpt(root.namespace, 200)}'`;
  if (registered.length === 0 && root.namespace !== '') throw refusal('B001', `${namespace} has no schema.`);
  const declaring = registered.filter(({ elements }) => elements.includes(root.name));
  if (declaring.length === 0) throw noActiveSchema();
  const sendable = declaring.filter(({ rules }) => rules.sendable);
  if (sendable.length === 0) throw notSendable();
  const configured = sendable.filter(({ rules }) => rules.targetSystems.length > 0);
  if (configured.length === 0) throw refusal('B002', `${namespace} has no target system.`);
  const current = inForce(configured, time);
  if (current.length === 0) throw refusal('B003', `no schema of ${namespace} is in force today.`);
  const fitting = current.filter(({ rules }) =>
    systems.every((system) => rules.targetSystems.some((one) => one === system)),
  );
  if (fitting.length === 0) {
    const allowed = new Set(current.flatMap(({ rules }) => rules.targetSystems));
    throw refusal('B004', `${namespace} goes to ${[...allowed].join(', ')}.`);
  }
  const schema = fitting.find(({ rules }) => rules.channels.includes('webservice'));
  if (!schema) throw refusal('B005', `${namespace} must be sent through another channel.`);
  return schema;
}
