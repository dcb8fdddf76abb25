export const HARD_RULE = 'Hard business rule violated';
const SLA = 'SLA rule violated';

/** The response codes of the fault catalogue, each with its fault string. */
export const FAULT_STRINGS = {
  'error.unauthorized': 'Unauthorized Access',
  'message.undefined': 'Undefined incoming message',
  'error.binary': HARD_RULE,
  'error.duplicate': HARD_RULE,
  'error.hardrule': HARD_RULE,
  'error.id': HARD_RULE,
  'error.linked': HARD_RULE,
  'error.notexisting': HARD_RULE,
  'error.xsd': HARD_RULE,
  'sla.binary_size': SLA,
  'sla.volume': SLA,
  'sla.xml_size': SLA,
} as const;

export type FaultCode = keyof typeof FAULT_STRINGS;

/** A synchronous refusal. Its message is sent to the caller. */
export class Refusal extends Error {
  override readonly name = 'Refusal';

  constructor(
    readonly code: FaultCode,
    message: string,
  ) {
    super(message);
  }
}

/** A broken rule that the admin API reports as a conflict. */
export class Conflict extends Refusal {
  constructor(message: string) {
    super('error.hardrule', message);
  }
}

export const hardRule = (message: string): Refusal => new Refusal('error.hardrule', message);

export const unauthorized = (message: string): Refusal => new Refusal('error.unauthorized', message);

/** The trimmed text of something that a hard rule requires. */
export function required(text: string | undefined, what: string): string {
  const value = text?.trim();
  if (!value) throw hardRule(`${what} must be present and not empty.`);
  return value;
}
