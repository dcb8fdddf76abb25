// Does a search of the eFTI registry slow down as the registry grows? Exits with 1 if it takes over twice as long.
import { createHash } from 'node:crypto';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { consignmentElement } from '../dist/generated/efti/index.js';
import { systemClock as clock } from '../dist/security/clock.js';
import { migrations } from '../dist/services/efti/migrations.js';
import { searchKeys } from '../dist/services/efti/registry/criteria.js';
import { Registry } from '../dist/services/efti/registry/registry.js';
import { identifiersOf, LITHUANIAN } from '../dist/services/efti/sandbox/consignments.js';
import { settings } from '../dist/services/efti/settings.js';
import { Audit } from '../dist/store/audit.js';
import { Database } from '../dist/store/database.js';
import { migrate } from '../dist/store/migrations.js';
import { scaled } from './support/figures.js';

const [small, large] = [10_000, scaled(1_000_000)];
const TRIPS_PER_LORRY = 4;
const SEARCHES = 5000;
const BATCH = 250;

const hashOf = (text: string) => createHash('md5').update(text).digest('hex');
const plateOf = (lorry: number) => hashOf(`lorry ${lorry}`).slice(0, 12).toUpperCase();

/** Writes the rows that an upload writes, in bulk. A lorry's trips lie far apart, as they would after a year. */
async function fill(database: Database, size: number) {
  for (let start = 0; start < size; start += 200 * BATCH) {
    await database.transaction(async ({ sql }) => {
      for (let first = start; first < Math.min(size, start + 200 * BATCH); first += BATCH) {
        const rows: object[] = [];
        const keys: object[] = [];
        for (let index = first; index < Math.min(size, first + BATCH); index++) {
          const vehicle = plateOf(index % (size / TRIPS_PER_LORRY));
          const consignment = identifiersOf({ ...LITHUANIAN[0]!, vehicle, trailer: `T${vehicle}` });
          const id = hashOf(`consignment ${index}`);
          rows.push({
            id,
            platform: 'bench',
            dataset: id,
            xml: consignmentElement.write(consignment),
            updated_at: index,
          });
          keys.push(...searchKeys(consignment).map((value) => ({ value, consignment: id })));
        }
        await sql('efti_consignments').insert(rows);
        await sql('efti_identifiers').insert(keys);
      }
    });
  }
}

const folder = mkdtempSync(join(tmpdir(), 'soapstone-bench-'));
try {
  const runs = [];
  for (const size of [small, large]) {
    const database = await Database.open(join(folder, `${size}.db`));
    await migrate(database, { efti: migrations });
    await fill(database, size);
    const context = {
      database,
      clock,
      audit: new Audit('efti', clock),
      settings: settings.parse({ gateId: 'g', country: 'LT' }),
    };
    runs.push({ size, database, registry: new Registry(context), times: [] as number[] });
  }

  // In turns, so that whatever else the machine does falls on both alike.
  for (let round = 0; round < SEARCHES; round++) {
    for (const { size, registry, times } of runs) {
      const identifier = { value: plateOf((round * 7919) % (size / TRIPS_PER_LORRY)) };
      const started = performance.now();
      const found = await registry.search({ identifier, registrationCountry: 'LT', modeCode: '3' });
      times.push(performance.now() - started);
      if (found?.length !== TRIPS_PER_LORRY)
        throw new Error(`The search for ${identifier.value} found ${found?.length}`);
    }
  }

  const medians = [];
  for (const { size, database, times } of runs) {
    const at = (share: number) => times.toSorted((a, b) => a - b)[Math.floor(times.length * share)]!;
    console.log(`${size} consignments: median ${at(0.5).toFixed(3)} ms, 95th percentile ${at(0.95).toFixed(3)} ms`);
    medians.push(at(0.5));
    await database.close();
  }
  const ratio = medians[1]! / medians[0]!;
  console.log(`Ratio of the medians: ${ratio.toFixed(2)}`);
  if (ratio > 2) process.exitCode = 1;
} finally {
  rmSync(folder, { recursive: true, force: true });
}
