import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

let root: string | undefined;

/** A new, empty folder. It is removed when the test process ends. */
export function temporaryFolder() {
  if (root === undefined) {
    const created = (root = mkdtempSync(join(tmpdir(), 'soapstone-test-')));
    process.on('exit', () => rmSync(created, { recursive: true, force: true }));
  }
  return mkdtempSync(join(root, 'tmp-'));
}
