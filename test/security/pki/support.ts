import { generateKeyPairSync } from 'node:crypto';
import { expect } from 'chai';
import { DAY } from '../../support/clock.js';
import { rejection } from '../../support/rejection.js';

/** A key that takes no time to make. */
export const quickKey = () => generateKeyPairSync('ec', { namedCurve: 'P-256' }).privateKey;

export const daysFromNow = (days: number) => new Date(Date.now() + days * DAY);

export async function expectRefusal(attempt: Promise<unknown>, code: string, message = /./) {
  const error = await rejection(attempt);
  expect(error.code, error.stack).to.equal(code);
  expect(error.message).to.match(message);
}
