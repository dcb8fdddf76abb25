import { h } from './dom.js';

const TOKEN = 'soapstone-token';

/** The admin token lives as long as the tab. There is no cookie, so no other site can act with it. */
export const session = {
  token: (): string | null => sessionStorage.getItem(TOKEN),
  begin: (token: string): void => sessionStorage.setItem(TOKEN, token),
  end(this: void): void {
    sessionStorage.removeItem(TOKEN);
    location.reload();
  },
};

export class RefusedToken extends Error {}

export async function send(method: string, path: string, body?: unknown, token = session.token()): Promise<Response> {
  const init = { method, headers: { authorization: `Bearer ${token}` }, body: JSON.stringify(body) };
  const response = await fetch(`..${path}`, init).catch(() => {
    throw new Error('The server does not answer.');
  });
  if (response.ok) return response;
  const { message = `The server answered with status ${response.status}.` } = (await response
    .json()
    .catch(() => ({}))) as { message?: string };
  if (response.status !== 401) throw new Error(message);
  if (token === session.token()) session.end();
  throw new RefusedToken(message);
}

/** Empty values stay out of the query. */
export async function get<T>(path: string, query: Readonly<Record<string, string | number>> = {}): Promise<T> {
  const given = Object.entries(query).flatMap(([name, value]) => (value === '' ? [] : [[name, String(value)]]));
  const response = await send('GET', given.length > 0 ? `${path}?${new URLSearchParams(given).toString()}` : path);
  return (await response.json()) as T;
}

export async function download(path: string, filename: string): Promise<void> {
  // With its own type, a trader's HTML would run in this origin if the link were opened.
  const content = new Blob([await (await send('GET', path)).blob()], { type: 'application/octet-stream' });
  const href = URL.createObjectURL(content);
  h('a', { href, download: filename }).click();
  setTimeout(() => URL.revokeObjectURL(href), 10_000);
}

export interface Schema {
  readonly type?: string;
  readonly description?: string;
  readonly contentEncoding?: string;
  readonly default?: unknown;
  readonly enum?: readonly string[];
  readonly items?: Schema;
  readonly properties?: Readonly<Record<string, Schema>>;
  readonly required?: readonly string[];
}

interface Operation {
  readonly parameters: readonly { readonly name: string; readonly schema: Schema }[];
  readonly requestBody?: { readonly content: { readonly 'application/json': { readonly schema: Schema } } };
}

export interface ServiceView {
  readonly name: string;
  readonly addresses: readonly {
    readonly url: string;
    readonly contract?: { readonly name: string; readonly versions: string[]; readonly operations: string[] };
  }[];
  readonly identities: readonly { name: string; fields: Record<string, string>; files: string[] }[];
}

/** What the server runs and offers. Pages find out from its OpenAPI document what each service can do. */
export interface Site {
  readonly services: readonly ServiceView[];
  readonly sandboxFiles: readonly string[];
  readonly paths: Readonly<Record<string, Partial<Record<'get' | 'post', Operation>> | undefined>>;
}

export async function loadSite(): Promise<Site> {
  const [catalogue, { paths }] = await Promise.all([
    get<Omit<Site, 'paths'>>('/api/services'),
    get<Pick<Site, 'paths'>>('/api/openapi.json'),
  ]);
  return { ...catalogue, paths };
}

export function bodySchema({ paths }: Site, path: string): Schema | undefined {
  return paths[path]?.post?.requestBody?.content['application/json'].schema;
}

export function choicesOf({ paths }: Site, path: string, parameter: string): readonly string[] {
  return paths[path]?.get?.parameters.find(({ name }) => name === parameter)?.schema.enum ?? [];
}
