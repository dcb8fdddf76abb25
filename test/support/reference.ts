import { existsSync } from 'node:fs';
import { join, resolve } from 'node:path';

export const projectRoot = resolve(import.meta.dirname, '../..');

const referenceRoot = process.env.SOAPSTONE_TEST_REFERENCE ?? resolve(projectRoot, '../shared/reference');

/** A path among the published contracts and real messages, which are not part of the repository. */
export const referencePath = (...segments: string[]) => join(referenceRoot, ...segments);

/** `describe` for tests that read a reference folder. Without the folder, one skipped test says why. */
export function describeWithReference(folder: string, title: string, suite: (this: Mocha.Suite) => void) {
  if (existsSync(referencePath(folder))) describe(title, suite);
  else describe(title, () => void it.skip(`skipped: the reference folder '${folder}' is absent`));
}
