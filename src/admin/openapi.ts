import { type JsonSchema, jsonSchemaOf } from '../api/json-schema.js';
import { type AdminErrorCode, type AdminRoute, ERROR_STATUS } from '../api/route.js';

export const OPENAPI_PATH = '/api/openapi.json';

export interface OpenApiOperation {
  readonly operationId: string;
  readonly summary: string;
  readonly tags: readonly string[];
  /** The command line builds its commands from this document. */
  readonly 'x-command': string;
  readonly parameters: readonly { name: string; in: 'path' | 'query'; required: boolean; schema: JsonSchema }[];
  readonly requestBody?: { required: boolean; content: { 'application/json': { schema: JsonSchema } } };
  readonly responses: Readonly<Record<string, { description: string; content?: Readonly<Record<string, object>> }>>;
}

export interface OpenApiDocument {
  readonly paths: Readonly<Record<string, Readonly<Record<string, OpenApiOperation>>>>;
  readonly [other: string]: unknown;
}

const json = <Schema>(schema: Schema): { 'application/json': { schema: Schema } } => ({
  'application/json': { schema },
});

const ERROR_SCHEMA = {
  type: 'object',
  required: ['code', 'message'],
  properties: { code: { type: 'string' }, message: { type: 'string' } },
};

export function openApiDocument(routes: readonly AdminRoute[], version: string): OpenApiDocument {
  const paths: Record<string, Record<string, OpenApiOperation>> = {};
  for (const route of routes) {
    (paths[route.path.replace(/:(\w+)/g, '{$1}')] ??= {})[route.method.toLowerCase()] = operationOf(route);
  }
  return {
    openapi: '3.1.0',
    info: { title: 'Soapstone admin API', version },
    security: [{ token: [] }],
    paths,
    components: { securitySchemes: { token: { type: 'http', scheme: 'bearer' } }, schemas: { Error: ERROR_SCHEMA } },
  };
}

function operationOf(route: AdminRoute): OpenApiOperation {
  const body = route.body && jsonSchemaOf(route.body.strict());
  const errors = {
    invalid: 'The request is malformed',
    unauthorized: 'The token is missing or wrong',
    ...route.errors,
  };
  const refusals = Object.entries(errors).map(([code, description]) => [
    ERROR_STATUS[code as AdminErrorCode],
    { description, content: json({ $ref: '#/components/schemas/Error' }) },
  ]);
  return {
    operationId: route.command.replace(/[ -](\w)/g, (_, letter: string) => letter.toUpperCase()),
    summary: route.summary,
    tags: route.command.split(' ', 1),
    'x-command': route.command,
    parameters: [...parametersOf(route.params, 'path'), ...parametersOf(route.query, 'query')],
    requestBody: body && { required: body.required !== undefined, content: json(body) },
    responses: { ...successOf(route), ...(Object.fromEntries(refusals) as OpenApiOperation['responses']) },
  };
}

function parametersOf(fields: AdminRoute['query'], place: 'path' | 'query'): OpenApiOperation['parameters'] {
  const { properties = {}, required = [] } = fields ? jsonSchemaOf(fields) : {};
  return Object.entries(properties).map(([name, schema]) => ({
    name,
    in: place,
    required: required.includes(name),
    schema,
  }));
}

function successOf({ response }: AdminRoute): OpenApiOperation['responses'] {
  if (response === undefined) return { 204: { description: 'Done' } };
  if (response === 'download') return { 200: { description: 'The content', content: { '*/*': {} } } };
  return { 200: { description: 'The result', content: json(jsonSchemaOf(response, 'output')) } };
}
