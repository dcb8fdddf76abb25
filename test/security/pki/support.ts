import { generateKeyPairSync } from 'node:crypto';
import { expect } from 'chai';

/** A key that takes no time to make. */
export const quickKey = () => generateKeyPairSync('ec', { namedCurve: 'P-256' }).privateKey;

export const daysFromNow = (days: number) => new Date(Date.now() + days * 24 * 60 * 60 * 1000);

export async function expectRefusal(attempt: Promise<unknown>, code: string, message = /./) {
  const error = await attempt.then(
    () => expect.fail(`expected the refusal '${code}'`),
    (thrown) => thrown,
  );
  expect(error.code, error.stack).to.equal(code);
  expect(error.message).to.match(message);
}
