// Summarises the CPU profiles that BENCH_PROFILE leaves. Usage: npx tsx bench/profile.ts FILE...
import { readFileSync } from 'node:fs';
import { printTable } from './support/figures.js';

interface ProfileNode {
  id: number;
  callFrame: { functionName: string; url: string; lineNumber: number };
  children?: number[];
}

const ROWS = Number(process.env.BENCH_PROFILE_ROWS ?? 15);

/** A package, a folder of ours or a part of Node. Nothing for native code, which counts towards its caller. */
function partOf({ functionName, url }: ProfileNode['callFrame']) {
  if (functionName.startsWith('(') && url === '') return functionName;
  if (/^node:(internal\/)?(modules|vm|deps\/cjs)/.test(url)) return 'Node: loading modules';
  if (/^node:(internal\/)?(_?http|net|_?tls|stream|events|buffer)/.test(url)) return 'Node: HTTP and streams';
  if (url.startsWith('node:')) return url.includes('crypto') ? 'Node: crypto' : 'Node: other';
  if (url.startsWith('wasm:')) return 'libxml2-wasm';
  return /.*node_modules\/((?:@[^/]+\/)?[^/]+)/.exec(url)?.[1] ?? /(?:dist|src|bench)\/[^/]+/.exec(url)?.[0];
}

function printShares(title: string, times: Map<string, number>, total: number) {
  const longest = [...times].sort((a, b) => b[1] - a[1]).slice(0, ROWS);
  printTable(
    [title, 'ms', '%'],
    longest.map(([name, time]) => [name, time / 1000, Math.round((1000 * time) / total) / 10]),
  );
}

for (const file of process.argv.slice(2)) {
  const profile: { nodes: ProfileNode[]; samples: number[]; timeDeltas: number[] } = JSON.parse(
    readFileSync(file, 'utf8'),
  );
  const labels = new Map<number, { part: string; name: string }>();
  const callers = new Map(profile.nodes.flatMap(({ id, children = [] }) => children.map((child) => [child, id])));
  // A caller comes before what it calls.
  for (const { id, callFrame } of profile.nodes) {
    const place = callFrame.url && ` ${callFrame.url.split('/').slice(-2).join('/')}:${callFrame.lineNumber + 1}`;
    const part = partOf(callFrame) ?? labels.get(callers.get(id))?.part ?? '(program)';
    labels.set(id, { part, name: (callFrame.functionName.slice(0, 50) || '(anonymous)') + place });
  }

  const [parts, functions] = [new Map<string, number>(), new Map<string, number>()];
  let total = 0;
  for (const [index, id] of profile.samples.entries()) {
    const [{ part, name }, time] = [labels.get(id), profile.timeDeltas[index]];
    if (part === '(idle)') continue;
    parts.set(part, (parts.get(part) ?? 0) + time);
    functions.set(name, (functions.get(name) ?? 0) + time);
    total += time;
  }
  console.log(`${file}: ${Math.round(total / 1000)} ms of work\n`);
  printShares('Part', parts, total);
  printShares('Function', functions, total);
}
