/** BENCH_EFFORT=0.1 shortens runs and shrinks data, to try the benchmark itself. Its figures then mean little. */
export const scaled = (amount: number) => Math.ceil(amount * Number(process.env.BENCH_EFFORT ?? 1));

export const percentile = (values: number[], share: number) =>
  values.toSorted((a, b) => a - b)[Math.floor(values.length * share)];

export const median = (values: number[]) => percentile(values, 0.5);

export const figure = (value: number) => value.toLocaleString('en', { maximumSignificantDigits: 3 });

export async function millisecondsOf(work: () => unknown) {
  const started = performance.now();
  await work();
  return performance.now() - started;
}

/** The median time of each piece of work. They take turns, so that whatever else the machine does falls on all alike. */
export async function inTurns(rounds: number, works: ((round: number) => unknown)[], warmUp = 0) {
  const times = works.map(() => [] as number[]);
  for (let round = 0; round < warmUp + rounds; round++) {
    for (const [index, work] of works.entries()) times[index].push(await millisecondsOf(() => work(round)));
  }
  return times.map((each) => median(each.slice(warmUp)));
}

/** Prints a Markdown table. */
export function printTable(head: string[], rows: (string | number)[][]) {
  const cells = [head, ...rows].map((row) => row.map((cell) => (typeof cell === 'number' ? figure(cell) : cell)));
  const widths = head.map((_, column) => Math.max(...cells.map((row) => row[column].length)));
  const rule = widths.map((width) => '-'.repeat(width));
  for (const row of cells.toSpliced(1, 0, rule)) {
    console.log(`| ${row.map((cell, column) => cell.padEnd(widths[column])).join(' | ')} |`);
  }
  console.log();
}
