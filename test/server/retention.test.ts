import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'chai';
import { serverSettings } from '../../src/server/settings.js';
import { installationOf } from '../../src/server/store.js';
import { services } from '../../src/services/index.js';
import { tablesOf } from '../../src/store/backup/tables.js';
import { freshDatabase } from '../support/database.js';
import { projectRoot } from '../support/reference.js';

describe('retention', () => {
  it('has a rule in docs/retention.md for each table, and for no other', async () => {
    const database = await freshDatabase(installationOf(serverSettings.parse({}), services).migrations);
    const tables = await tablesOf(database).finally(() => database.close());
    const page = readFileSync(join(projectRoot, 'docs/retention.md'), 'utf8');
    const ruled = [...page.matchAll(/^\| (`[^|]+)\| *\S[^|]*\|$/gm)].flatMap(([, names]) => names.match(/\w+/g));
    expect(ruled.sort()).to.eql(tables.sort());
  });
});
