import { z } from 'zod';

/** As much of JSON Schema as settings, query strings and flags are derived from. */
export interface JsonSchema {
  readonly type?: string | readonly string[];
  readonly description?: string;
  readonly format?: string;
  readonly contentEncoding?: string;
  readonly default?: unknown;
  readonly enum?: readonly unknown[];
  readonly items?: JsonSchema;
  readonly anyOf?: readonly JsonSchema[];
  readonly properties?: Readonly<Record<string, JsonSchema>>;
  readonly required?: readonly string[];
}

export function jsonSchemaOf(schema: z.ZodType, io: 'input' | 'output' = 'input'): JsonSchema {
  const described: Record<string, unknown> = z.toJSONSchema(schema, {
    io,
    unrepresentable: 'any',
    override({ zodSchema, jsonSchema }) {
      if (zodSchema._zod.def.type === 'date') Object.assign(jsonSchema, { type: 'string', format: 'date-time' });
    },
  });
  return { ...described, $schema: undefined } as JsonSchema;
}

/** The type of a value that is not null. */
export function typeOf({ type, anyOf }: JsonSchema): string | undefined {
  return (anyOf?.map(typeOf) ?? [type].flat()).find((name) => name !== 'null');
}

/** The value that a text stands for. Text that does not fit is returned as it is, for validation to refuse. */
export function fromText(text: string, schema: JsonSchema = {}): unknown {
  const type = typeOf(schema);
  if (type === undefined || type === 'string') return text;
  if (type === 'array' && !text.trimStart().startsWith('[')) {
    return text.split(',').flatMap((item) => (item.trim() ? [fromText(item.trim(), schema.items)] : []));
  }
  try {
    return JSON.parse(text);
  } catch {
    return text;
  }
}

/** One line for each problem, starting with the name of its field. */
export function describeIssues({ issues }: z.ZodError, nameOf: (path: string[]) => string): string[] {
  return issues.flatMap((issue) => {
    const path = issue.path.map(String);
    if (issue.code === 'unrecognized_keys') return issue.keys.map((key) => `${nameOf([...path, key])}: Unknown name`);
    const missing = issue.code === 'invalid_type' && issue.message.endsWith('received undefined');
    return `${nameOf(path)}: ${missing ? 'Required' : issue.message}`;
  });
}
