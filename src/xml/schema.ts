import { excerpt } from './errors.js';
import { compile, firstViolation, type CompiledSchema } from './libxml2.js';
import { lineBreaksOf } from './long-text.js';
import { certainlyValid } from './plain-check.js';
import { plainRules, type Rule } from './plain-rules.js';
import { expandedName, type XmlElement } from './tree.js';
import { standaloneBytes, type SourceEdit } from './write.js';

/** XSD texts by relative path. A `schemaLocation` is resolved against the path of the document that has it. */
export interface SchemaSources {
  readonly entry: string;
  readonly documents: Readonly<Record<string, string>>;
}

interface SchemaViolation {
  /** Names the element and what was expected. */
  readonly message: string;
  /** The line in the document that the element came from. */
  readonly line: number;
}

/**
 * A compiled XSD 1.0 schema. It gives a verdict only; values are read from our own tree. The simplest valid elements
 * are recognised in that tree. Everything else, and so every refusal, is libxml2's.
 */
export class Schema {
  private readonly compiled: CompiledSchema;
  private rules: ReadonlyMap<string, Rule> | undefined;

  /** Throws when the sources are not a valid schema. */
  constructor(private readonly sources: SchemaSources) {
    this.compiled = compile(sources.entry, new Map(Object.entries(sources.documents)));
  }

  /** Checks an element, with `edits` applied to its source, against the global declaration of its name. */
  check(element: XmlElement, edits: readonly SourceEdit[] = []): SchemaViolation | undefined {
    if (element.document.plain && edits.length === 0) {
      this.rules ??= plainRules(this.sources);
      if (certainlyValid(element, this.rules.get(expandedName(element)))) return undefined;
    }
    const violation = firstViolation(this.compiled, standaloneBytes(element, { edits }));
    if (!violation) return undefined;
    // Both parsers give an element the line on which its start tag ends.
    const startTag = element.document.text.slice(element.start, element.contentStart);
    const firstLine = element.line - lineBreaksOf(startTag).length;
    return { message: shorten(violation.message.trim()), line: firstLine + violation.line - 1 };
  }
}

export function describeViolation({ message, line }: SchemaViolation): string {
  return `Line ${line}: ${message}`;
}

// libxml2 quotes an offending value whole, before it says what it expected.
function shorten(message: string): string {
  const brief = message.replace(/'([^']*)'/g, (_quoted, value: string) => `'${excerpt(value, 200)}'`);
  return excerpt(brief, 1500);
}
