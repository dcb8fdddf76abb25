import { once } from 'node:events';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { Command } from 'commander';
import type { HttpRequest } from '../soap/http/route.js';
import { CommandError } from './command-error.js';
import { parsePort } from './port.js';

interface Flags {
  readonly port: number;
  readonly host: string;
  readonly fetch?: boolean;
}

export function mockCommand(): Command {
  return new Command('mock')
    .description('Serve a WSDL over HTTP, validating requests and answering with valid samples')
    .argument('<wsdl>', 'a WSDL 1.1 file')
    .option('--port <n>', 'the port; 0 picks a free one', parsePort, 8088)
    .option('--host <address>', 'the address to listen on', '127.0.0.1')
    .option('--fetch', 'download the WSDL and the imports that have an HTTP address')
    .action(mock);
}

async function mock(wsdl: string, flags: Flags): Promise<void> {
  const signalled = new Promise<void>((resolve) => {
    for (const signal of ['SIGINT', 'SIGTERM']) process.on(signal, () => resolve());
  });
  const { openContract } = await import('./open-contract.js');
  const { mockRoutes } = await import('./mock-routes.js');
  const { createListener } = await import('../soap/http/listener.js');
  const contract = await openContract(wsdl, flags);
  if (contract.services.length === 0) throw new CommandError(`${wsdl} has no SOAP binding to serve.`, 2);

  const routes = mockRoutes(contract);
  const listener = createListener(routes, { validateReplies: true, observe: report });
  const server = createServer(listener).on('checkContinue', listener.checkContinue);
  await once(server.listen(flags.port, flags.host), 'listening').catch((error: Error) => {
    throw new CommandError(`Cannot listen on port ${flags.port}: ${error.message}. Choose another with --port.`);
  });
  const { address, port } = server.address() as AddressInfo;
  const origin = `http://${address.includes(':') ? `[${address}]` : address}:${port}`;
  process.stdout.write(routes.map(({ path, service }) => `${origin}${path} serves ${service.name}\n`).join(''));
  await signalled;
  server.close().closeAllConnections();
}

function report({ method, path, record: { status, operation, refusal } }: HttpRequest): void {
  const line = [status, method, path, operation, refusal].filter(Boolean).join(' ');
  process.stderr.write(`${line.replace(/\p{C}/gu, ' ')}\n`);
}
