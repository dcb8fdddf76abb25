// What List, Create and a DNS query cost in an SML that holds many participants, on SQLite.
// Usage: npx tsx bench/sml.ts [participants]
import { cnameLabel, naptrLabel } from '../src/services/sml/dns/names.js';
import { naptrOf, resolverAt, SCHEME, smpClient, startSml } from '../test/services/sml/support.js';

const ROUNDS = 500;
const count = Number(process.argv[2] ?? 1_000_000);
const sandbox = await startSml({ logLevel: 'warn', validateReplies: false });
const smp = smpClient(sandbox, 'sml-smp', 'bench');
await smp.register();

await sandbox.context.database.transaction(async ({ sql }) => {
  await sql.raw('pragma cache_size = -1000000');
  const shared = { smp: 'bench', subdomain: 'sml.test', scheme: SCHEME, service: 'Meta:SMP' };
  for (let first = 0; first < count; first += 100) {
    const values = Array.from({ length: 100 }, (_, index) => `0088:${first + index}`);
    await sql('sml_participant').insert(
      values.map((value) => ({ ...shared, value, cname_label: cnameLabel(value), naptr_label: naptrLabel(value) })),
    );
  }
  await sql.raw('pragma cache_size = -16000');
});

/** Processor time of server and client together, after as many rounds to warm up. */
async function measure(name: string, call: (index: number) => Promise<unknown>) {
  for (let index = 0; index < ROUNDS; index++) await call(index);
  const before = process.cpuUsage();
  for (let index = ROUNDS; index < 2 * ROUNDS; index++) await call(index);
  const { user, system } = process.cpuUsage(before);
  console.log(`${name}: ${((user + system) / ROUNDS / 1000).toFixed(2)} ms`);
}

const resolver = resolverAt(sandbox.info.dnsPort);
await measure('List, first page', () => smp.list());
await measure('List, last page', () => smp.list(String(count - 99)));
await measure('Create', (index) => smp.create(`0088:new${index}`));
await measure('NAPTR query', (index) => resolver.resolveNaptr(naptrOf(`0088:${(index * 7919) % count}`)));
await measure('NXDOMAIN', (index) => resolver.resolveNaptr(naptrOf(`0088:none${index}`)).catch(() => undefined));
await sandbox.stop();
