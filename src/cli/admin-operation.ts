import { createWriteStream } from 'node:fs';
import { readFile } from 'node:fs/promises';
import type { IncomingMessage } from 'node:http';
import { buffer, json } from 'node:stream/consumers';
import { pipeline } from 'node:stream/promises';
import { type Command, Option } from 'commander';
import type { OpenApiOperation } from '../admin/openapi.js';
import { fromText, type JsonSchema, typeOf } from '../api/json-schema.js';
import { errorCode } from '../store/error-code.js';
import { decodeText } from '../store/files.js';
import type { AdminClient } from './admin-client.js';
import { CommandError } from './command-error.js';

type Flags = Readonly<Record<string, string | string[] | boolean | undefined>>;
type FieldReader = (flags: Flags) => Promise<[string, unknown]>;

const kebab = (name: string): string => name.replace(/(?<=[a-z\d])(?=[A-Z])|_/g, '-').toLowerCase();

/** Makes a command of an API operation: path parameters are its arguments, and the other fields its flags. */
export function defineOperation(
  command: Command,
  operation: OpenApiOperation & { path: string; method: string },
  client: AdminClient,
): void {
  const pathNames = [...operation.path.matchAll(/\{(\w+)\}/g)].map(([, name = '']) => name);
  for (const name of pathNames) {
    command.argument(`<${kebab(name)}>`, operation.parameters.find((one) => one.name === name)?.schema.description);
  }
  const query = operation.parameters
    .filter((parameter) => parameter.in === 'query')
    .map(({ name, schema, required }) => addField(command, name, schema, required));
  const bodySchema = operation.requestBody?.content['application/json'].schema;
  const body = Object.entries(bodySchema?.properties ?? {}).map(([name, schema]) =>
    addField(command, name, schema, bodySchema?.required?.includes(name)),
  );
  if (bodySchema) {
    command
      .option('--json <json>', 'all fields as one JSON object; flags outrank it')
      .addHelpText(
        'after',
        '\nAdd -file to a flag to read its value from a file, as in --json-file tender.json. The file - is standard input.',
      )
      .addOption(new Option('--json-file <file>').hideHelp());
  }
  const downloads = operation.responses[200]?.content?.['*/*'] !== undefined;
  if (downloads) command.option('--out <file>', 'where to write it (default: standard output)');

  command.action(async () => {
    const flags: Flags = command.opts();
    const path = operation.path.replace(/\{(\w+)\}/g, (_, name: string) =>
      encodeURIComponent(command.args[pathNames.indexOf(name)] ?? ''),
    );
    const search = Object.entries(await readFields(query, flags)).map(([name, value]): [string, string] => [
      name,
      typeof value === 'string' ? value : JSON.stringify(value),
    ]);
    const content = bodySchema && { ...(await readJsonFlag(flags)), ...(await readFields(body, flags)) };
    const response = await client.call(
      operation.method,
      `${path}?${new URLSearchParams(search).toString()}`.replace(/\?$/, ''),
      content,
    );
    if (downloads) await save(response, flags.out);
    else if (response.statusCode === 204) response.resume();
    else process.stdout.write(`${JSON.stringify(await json(response), undefined, 2)}\n`);
  });
}

function addField(command: Command, name: string, schema: JsonSchema, required: boolean = false): FieldReader {
  const type = typeOf(schema);
  const single = (type === 'array' ? schema.items : schema) ?? {};
  const isFile = single.contentEncoding === 'base64';
  const placeholder = isFile ? 'file' : typeOf(single) === 'object' ? 'json' : (typeOf(single) ?? 'value');
  const notes = [
    required && 'required',
    type === 'array' && 'repeatable',
    single.enum && `one of: ${single.enum.join(', ')}`,
    schema.default !== undefined && `default: ${JSON.stringify(schema.default)}`,
  ].filter(Boolean);
  const help = [schema.description, notes.length > 0 && `(${notes.join('; ')})`].filter(Boolean).join(' ');
  const collect = (text: string, earlier: string[] = []): string[] => [...earlier, text];
  const flag = new Option(`--${kebab(name)} ${type === 'boolean' ? '[true|false]' : `<${placeholder}>`}`, help).preset(
    'true',
  );
  const fileFlag = new Option(`--${kebab(name)}-file <file>`).hideHelp();
  command.addOption(flag.argParser(collect)).addOption(fileFlag.argParser(collect));

  return async (flags) => {
    const given = (option: Option): string[] => (flags[option.attributeName()] as string[] | undefined) ?? [];
    const texts = isFile
      ? await Promise.all(
          [...given(flag), ...given(fileFlag)].map(async (file) => (await readInput(file)).toString('base64')),
        )
      : [...given(flag), ...(await Promise.all(given(fileFlag).map(readText)))];
    if (type !== 'array' || texts.length === 0) return [name, texts.map((text) => fromText(text, schema)).at(-1)];
    return [name, texts.flatMap((text) => fromText(text, text.trimStart().startsWith('[') ? schema : single))];
  };
}

async function readFields(readers: FieldReader[], flags: Flags): Promise<Record<string, unknown>> {
  const entries = await Promise.all(readers.map((read) => read(flags)));
  return Object.fromEntries(entries.filter(([, value]) => value !== undefined));
}

async function readJsonFlag({ json: inline, jsonFile }: Flags): Promise<object> {
  const text = typeof jsonFile === 'string' ? await readText(jsonFile) : String(inline ?? '{}');
  const value = fromText(text, { type: 'object' });
  if (typeof value === 'object' && value !== null && !Array.isArray(value)) return value;
  throw new CommandError(`${typeof jsonFile === 'string' ? jsonFile : '--json'} does not hold a JSON object.`, 2);
}

/** Without the byte order mark and the last line break that editors add. */
async function readText(file: string): Promise<string> {
  const bytes = await readInput(file);
  try {
    return decodeText(bytes).replace(/\r?\n$/, '');
  } catch {
    throw new CommandError(`${file} is not text in UTF-8 or UTF-16.`, 2);
  }
}

function readInput(file: string): Promise<Buffer> {
  return (file === '-' ? buffer(process.stdin) : readFile(file)).catch((error: unknown) => {
    throw new CommandError(`Cannot read ${file} (${errorCode(error)}).`, 2);
  });
}

async function save(response: IncomingMessage, out: Flags[string]): Promise<void> {
  const target = typeof out === 'string' ? createWriteStream(out) : process.stdout;
  await pipeline(response, target).catch((error: unknown) => {
    if (errorCode(error) !== 'EPIPE') throw new CommandError(`The content was not saved (${errorCode(error)}).`);
  });
}
