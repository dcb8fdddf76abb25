import { RE2JS } from 're2js';

// RE2 takes time in proportion to the text times the size of the program, which counted repetition multiplies.
const MAX_PROGRAM_SIZE = 5000;
const MAX_REMEMBERED = 100;
const compiled = new Map<string, RE2JS>();

/** Whether a pattern matches all of a text, as Java's `matches` has it. It never backtracks. */
export function matchesWhole(pattern: string, text: string, { ignoreCase = false } = {}): boolean {
  const source = ignoreCase ? `(?i)${pattern}` : pattern;
  let expression = compiled.get(source);
  if (!expression) {
    if (compiled.size >= MAX_REMEMBERED) compiled.clear();
    compiled.set(source, (expression = RE2JS.compile(source)));
  }
  return expression.matches(text);
}

/** Why a pattern cannot be used, if so. */
export function patternProblem(pattern: string): string | undefined {
  try {
    return RE2JS.compile(pattern).programSize() > MAX_PROGRAM_SIZE ? 'it repeats too much' : undefined;
  } catch (error) {
    return `${error instanceof Error ? error.message : 'bad syntax'} (look-around and back-references are not supported)`;
  }
}
