import { Schema, type SchemaSources } from '../xml/schema.js';
import { ContractError } from './errors.js';

/** Fails now, rather than at the first request, when the validator cannot compile a contract's schemas. */
export function verifySchema(file: string, sources: SchemaSources): void {
  try {
    new Schema(sources);
  } catch (error) {
    const [reason = ''] = (error as Error).message.trim().split('\n');
    throw new ContractError({ file, line: 1 }, `The schemas are not valid: ${reason}`);
  }
}
