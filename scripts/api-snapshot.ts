// Describes the public API from the declarations in dist/. Run as a program, it rewrites the committed snapshot.
// Usage: npm run api
import { readFileSync, writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import ts from 'typescript';

const ROOT = resolve(import.meta.dirname, '..');
const DIST = join(ROOT, 'dist').replaceAll('\\', '/');
const printer = ts.createPrinter({ removeComments: true, newLine: ts.NewLineKind.LineFeed });

export const SNAPSHOT = join(ROOT, 'test/api.snapshot.txt');

function entryPoints(): Map<string, string> {
  const { exports } = JSON.parse(readFileSync(join(ROOT, 'package.json'), 'utf8'));
  const entries = Object.entries<string>(exports).map(([path, file]) => [
    `soapstone${path.slice(1)}`,
    join(ROOT, file).replace(/\.js$/, '.d.ts'),
  ]);
  return new Map(entries.filter(([, file]) => file.endsWith('.d.ts')) as [string, string][]);
}

function print(declaration: ts.Declaration): string {
  const node = ts.isVariableDeclaration(declaration) ? declaration.parent.parent : declaration;
  const text = printer.printNode(ts.EmitHint.Unspecified, node, node.getSourceFile());
  // Private members, and what a function takes out of its parameters, are no part of a signature.
  return text
    .replace(/^(export )?(declare )?/, '')
    .replace(/^ +private (?!constructor).*\n/gm, '')
    .replace(/\{ [\w, .]+\}(?=\??:)/g, '_');
}

/** The names of each entry point, and a text with the declaration of each and of all that they lead to. */
export function describeApi(): { names: Map<string, string[]>; text: string } {
  const entries = entryPoints();
  const program = ts.createProgram([...entries.values()], { module: ts.ModuleKind.NodeNext, types: [], noLib: true });
  const checker = program.getTypeChecker();
  const target = (symbol: ts.Symbol) =>
    symbol.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(symbol) : symbol;
  const declarationsOf = (symbol: ts.Symbol) =>
    (symbol.declarations ?? []).filter((one) => one.getSourceFile().fileName.startsWith(DIST));
  const textOf = (symbols: ts.Symbol[]) => symbols.map((one) => declarationsOf(one).map(print).join('\n')).join('\n');
  const byName = (a: ts.Symbol, b: ts.Symbol) => a.name.localeCompare(b.name, 'en');

  const names = new Map<string, string[]>();
  const reached = new Set<ts.Symbol>();
  const sections = [...entries].map(([entry, file]) => {
    const exported = checker
      .getExportsOfModule(checker.getSymbolAtLocation(program.getSourceFile(file)!)!)
      .sort(byName);
    names.set(
      entry,
      exported.map(({ name }) => name),
    );
    const symbols = exported.map(target);
    const above = symbols.filter((one) => reached.has(one)).map(({ name }) => `${name}, as above\n`);
    const text = textOf(symbols.filter((one) => !reached.has(one)));
    for (const symbol of symbols) reached.add(symbol);
    return `// ${entry}\n${above.join('')}${text}`;
  });

  const exportedCount = reached.size;
  const visit = (node: ts.Node): void => {
    const symbol = ts.isIdentifier(node) ? checker.getSymbolAtLocation(node) : undefined;
    const isTopLevel = (one: ts.Declaration) => ts.isSourceFile(one.parent) || ts.isVariableDeclaration(one);
    if (symbol && declarationsOf(target(symbol)).some(isTopLevel)) reached.add(target(symbol));
    node.forEachChild(visit);
  };
  for (const symbol of reached) declarationsOf(symbol).forEach(visit);
  const unnamed = [...reached].slice(exportedCount).sort(byName);
  sections.push(`// Not exported by name, but part of the signatures above\n${textOf(unnamed)}`);
  return { names, text: `${sections.join('\n\n')}\n` };
}

if (process.argv[1] === import.meta.filename) writeFileSync(SNAPSHOT, describeApi().text);
