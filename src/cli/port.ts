import { InvalidArgumentError } from 'commander';

/** Reads the value of a port flag. */
export function parsePort(text: string): number {
  if (!/^\d+$/.test(text) || Number(text) > 65535) throw new InvalidArgumentError('Expected a number from 0 to 65535.');
  return Number(text);
}
