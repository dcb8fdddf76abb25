import { readFile } from 'node:fs/promises';
import { dirname, resolve } from 'node:path';
import type { z } from 'zod';
import { describeIssues, fromText, type JsonSchema, jsonSchemaOf } from '../api/json-schema.js';
import type { Service } from '../services/service.js';
import { decodeText } from '../store/files.js';
import { rateLimitSetting, type ServerSettings, serverSettings } from './settings.js';
import { blaming, StartError } from './start-error.js';

type Tree = Readonly<Record<string, unknown>>;

export interface ConfigurationSources {
  readonly sandbox?: boolean;
  /** The path of a JSON file. */
  readonly config?: string;
  /** Its SOAPSTONE_… variables outrank the file. */
  readonly env?: Readonly<Record<string, string | undefined>>;
  /** Shaped like the file. They outrank everything else. */
  readonly settings?: Tree;
}

export interface Configuration {
  readonly settings: ServerSettings;
  readonly enabled: readonly { readonly service: Service; readonly settings: Record<string, unknown> }[];
}

const NOT_SETTINGS = /^SOAPSTONE_(TEST_.*|CONFIG|ADMIN_URL|PASSWORD|KEY_PASSPHRASE)$/;

const isTree = (value: unknown): value is Tree => typeof value === 'object' && value !== null && !Array.isArray(value);

const variableOf = (path: readonly string[]): string =>
  ['SOAPSTONE', ...path]
    .join('_')
    .replace(/([a-z\d])([A-Z])/g, '$1_$2')
    .replaceAll('-', '_')
    .toUpperCase();

/** Reads and checks every setting, and reports all that is wrong at once. */
export async function loadConfiguration(
  sources: ConfigurationSources,
  known: readonly Service[],
): Promise<Configuration> {
  const { sandbox = false, env = {}, config = env.SOAPSTONE_CONFIG } = sources;
  const sections = Object.fromEntries(known.map((service) => [service.name, jsonSchemaOf(sectionOf(service))]));
  const schema = { properties: { ...jsonSchemaOf(serverSettings).properties, ...sections } };
  const problems: string[] = [];
  const file = config ? withAbsolutePaths(await readJson(config), schema, dirname(config)) : {};
  const given = [file, fromEnvironment(env, schema, problems), sources.settings].reduce(merge) as Tree;

  function check<Schema extends z.ZodObject>(
    fields: Schema,
    value: unknown,
    section: string[],
  ): z.output<Schema> | undefined {
    const result = fields.strict().safeParse(value);
    if (result.success) return result.data as z.output<Schema>;
    const variables = new Map([...leavesOf(schema)].map(([path]) => [path.join('.'), variableOf(path)]));
    const nameOf = (path: string[]): string => {
      const name = [...section, ...path].join('.');
      return variables.has(name) ? `${name} (${variables.get(name)})` : name;
    };
    problems.push(...describeIssues(result.error, nameOf));
    return undefined;
  }

  const own = Object.entries(given).filter(([name]) => !Object.hasOwn(sections, name));
  const settings = check(serverSettings, Object.fromEntries(own), []);
  const names = Array.isArray(given.services) ? given.services : sandbox ? Object.keys(sections) : undefined;
  const choices = `Choose from: ${Object.keys(sections).join(', ')}`;
  if (!names) problems.push(`services (SOAPSTONE_SERVICES): Required without --sandbox. ${choices}`);
  for (const name of names?.map(String) ?? []) {
    if (!Object.hasOwn(sections, name))
      problems.push(`services (SOAPSTONE_SERVICES): There is no '${name}'. ${choices}`);
  }
  const enabled = known
    .filter(({ name }) => names?.includes(name))
    .map((service) => {
      const section = merge((sandbox && service.sandbox?.settings) || {}, given[service.name]);
      return { service, settings: check(sectionOf(service), section, [service.name]) ?? {} };
    });
  if (!settings || problems.length > 0)
    throw new StartError(['The configuration is not valid:', ...problems].join('\n  '));
  return { settings: { ...settings, data: resolve(settings.data) }, enabled };
}

function sectionOf({ settings }: Service): z.ZodObject {
  return 'rateLimit' in settings.shape ? settings : settings.safeExtend({ rateLimit: rateLimitSetting });
}

function readJson(file: string): Promise<Tree> {
  return blaming(`The configuration file ${file}`, async () => {
    const text = decodeText(await readFile(file));
    let content: unknown;
    try {
      content = JSON.parse(text);
    } catch (cause) {
      // The parser's own message quotes the text, which may hold a secret.
      const position = /position (\d+)/.exec(String(cause))?.[1];
      const place = position ? ` on line ${text.slice(0, Number(position)).split('\n').length}` : '';
      throw new Error(`Malformed JSON${place}`, { cause });
    }
    if (!isTree(content)) throw new Error('Expected a JSON object');
    return content;
  });
}

function* leavesOf(schema: JsonSchema, path: string[] = []): Iterable<[string[], JsonSchema]> {
  if (!schema.properties) yield [path, schema];
  for (const [name, child] of Object.entries(schema.properties ?? {})) yield* leavesOf(child, [...path, name]);
}

function fromEnvironment(
  env: NonNullable<ConfigurationSources['env']>,
  schema: JsonSchema,
  problems: string[],
): unknown {
  const leaves = new Map([...leavesOf(schema)].map((leaf) => [variableOf(leaf[0]), leaf]));
  let tree: unknown = {};
  for (const [variable, text] of Object.entries(env)) {
    if (!text || !variable.startsWith('SOAPSTONE_') || NOT_SETTINGS.test(variable)) continue;
    const [path, field] = leaves.get(variable) ?? [];
    const branch = path?.reduceRight((value, name) => ({ [name]: value }), fromText(text, field));
    if (branch) tree = merge(tree, branch);
    else problems.push(`${variable}: Unknown name`);
  }
  return tree;
}

function withAbsolutePaths(value: unknown, schema: JsonSchema | undefined, folder: string): unknown {
  if (typeof value === 'string' && value && schema?.format === 'path') return resolve(folder, value);
  if (Array.isArray(value)) return value.map((item) => withAbsolutePaths(item, schema?.items, folder));
  if (!isTree(value)) return value;
  return Object.fromEntries(
    Object.entries(value).map(([name, child]) => [name, withAbsolutePaths(child, schema?.properties?.[name], folder)]),
  );
}

function merge(lower: unknown, higher: unknown): unknown {
  if (!isTree(lower) || !isTree(higher)) return higher === undefined ? lower : higher;
  const merged = Object.entries(higher).map(([name, value]) => [name, merge(lower[name], value)]);
  return { ...lower, ...Object.fromEntries(merged) };
}
