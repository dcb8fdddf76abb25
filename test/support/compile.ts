import { join } from 'node:path';
import ts from 'typescript';
import { projectRoot } from './reference.js';

export const RUNTIME = join(projectRoot, 'src/soap/runtime.js').replaceAll('\\', '/');

/** What strict TypeScript finds wrong in some files, which are compiled as one program. */
export function compileErrors(paths: string[]) {
  const program = ts.createProgram(paths, {
    strict: true,
    noUnusedLocals: true,
    noUncheckedIndexedAccess: true,
    verbatimModuleSyntax: true,
    skipLibCheck: true,
    noEmit: true,
    target: ts.ScriptTarget.ES2023,
    module: ts.ModuleKind.NodeNext,
    lib: ['lib.es2023.d.ts'],
    types: ['node'],
    typeRoots: [join(projectRoot, 'node_modules/@types')],
  });
  return paths
    .map((path) => program.getSourceFile(path)!)
    .flatMap((file) => [...program.getSyntacticDiagnostics(file), ...program.getSemanticDiagnostics(file)])
    .map(({ file, messageText }) => `${file?.fileName}: ${ts.flattenDiagnosticMessageText(messageText, ' ')}`);
}
