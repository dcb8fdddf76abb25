import type { Server } from '../server/server.js';

/** What the sandbox says when it is up. With every service, it fits 24 lines. */
export function welcome(
  { url, adminUrl, dnsPort, services }: Server,
  { file, info }: NonNullable<Server['sandbox']>,
): string {
  const rows = [
    ...services.flatMap((service) => rowOf(service, url)),
    ['console', `${adminUrl}/console/ lists every address`],
    ['credentials', file],
  ];
  const example = services.find(({ definition }) => definition.sandbox?.example)?.definition.sandbox?.example?.(info);
  const dns = dnsPort === undefined ? '' : `, with DNS on port ${dnsPort}`;
  return [
    `The Soapstone sandbox is ready${dns}. Add ?wsdl for a contract.`,
    ...rows.map(([label = '', value]) => `  ${label.padEnd(13)}${value}`),
    ...(example === undefined ? [] : ['Paste this into another terminal:', example]),
    '',
  ].join('\n');
}

function rowOf({ definition, routes = [], contracts }: Server['services'][number], url: string): string[][] {
  const [first, ...others] = contracts ?? routes;
  return first ? [[definition.name, url + first.path + (others.length > 0 ? ` and ${others.length} more` : '')]] : [];
}
