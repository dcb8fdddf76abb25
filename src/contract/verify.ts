import { Schema } from '../xml/schema.js';
import { ContractError } from './errors.js';
import type { ContractSchema } from './model.js';

interface Diagnostic {
  readonly message: string;
  readonly level?: number;
  readonly file?: string;
  readonly line?: number;
}

const WARNING = 1;

/** Fails now, rather than at the first request, when the validator cannot compile a contract's schemas. */
export function verifySchema(contractPath: string, schema: ContractSchema): void {
  try {
    new Schema(schema);
  } catch (error) {
    const thrown = error as Diagnostic & { details?: Diagnostic[] };
    const { message, file = '', line = 1 } = thrown.details?.find(({ level }) => level !== WARNING) ?? thrown;
    const origin = schema.origins.get(decodeURIComponent(file.slice(file.lastIndexOf('/') + 1)));
    const source = origin ? { ...origin, line: origin.line + line - 1 } : { file: contractPath, line: 1 };
    throw new ContractError(source, `The schema is not valid: ${message.trim()}`);
  }
}
