import { excerpt } from '../xml/errors.js';
import { BindingError } from './service.js';

/** A value that does not fit. It collects its path on the way up, so that values that do fit pay nothing for one. */
export class Mismatch extends Error {
  path = '';
}

/** Adds a step to the front of a mismatch's path. Any other error is returned as it is. */
export function within(error: unknown, step: string | number): unknown {
  if (error instanceof Mismatch) error.path = (typeof step === 'number' ? `[${step}]` : `.${step}`) + error.path;
  return error;
}

export function asBindingError(error: unknown, root: string): unknown {
  return error instanceof Mismatch ? new BindingError(`${excerpt(root + error.path, 500)}: ${error.message}`) : error;
}

export function expected(what: string, value: unknown): Mismatch {
  return new Mismatch(value === undefined ? `${what} is required.` : `expected ${what}, found ${describe(value)}.`);
}

function describe(value: unknown): string {
  if (typeof value === 'string') return `the string '${excerpt(value, 40)}'`;
  if (typeof value === 'number' || typeof value === 'bigint' || typeof value === 'boolean') {
    return `the ${typeof value} ${excerpt(String(value), 40)}`;
  }
  if (value === null) return 'null';
  if (Array.isArray(value)) return `an array of ${value.length}`;
  return typeof value === 'object' ? 'an object' : `a ${typeof value}`;
}

export type Properties = Record<string, unknown>;

export function asProperties(value: unknown): Properties {
  if (typeof value !== 'object' || value === null || Array.isArray(value)) throw expected('an object', value);
  return value as Properties;
}
