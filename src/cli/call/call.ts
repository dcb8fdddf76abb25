import type { OperationDescriptor } from '../../binding/service.js';
import { type ClientInterceptor, createClient } from '../../soap/client/client.js';
import { CallError } from '../../soap/client/errors.js';
import { DeclaredFault, SoapFault } from '../../soap/fault.js';
import { withHeaders } from '../../soap/outgoing.js';
import { CommandError } from '../command-error.js';
import type { CallFlags } from './flags.js';
import { type Input, inputOf } from './input.js';
import { toJson } from './json.js';
import { type Callable, callablesOf, findCallable } from './operation.js';
import { printSample } from './sample.js';
import { type Security, securityOf } from './security.js';
import { contractOf, targetOf } from './target.js';

interface Arguments {
  readonly target: string;
  readonly operation: string | undefined;
  readonly input: string | undefined;
}

export async function call(given: Arguments, flags: CallFlags): Promise<void> {
  const target = targetOf(given.target, flags);
  const security = await securityOf(flags, target.sandbox);
  const contract = await contractOf(target, flags, security);
  const callables = callablesOf(contract);
  if (callables.length === 0) throw new CommandError(`${given.target} has no SOAP operation.`, 2);
  if (given.operation === undefined) {
    process.stdout.write(callables.map(({ label }) => `${label}\n`).join(''));
    return;
  }
  const callable = findCallable(callables, given.operation);
  if (flags.sample) return printSample(contract, callable, flags);
  if (!target.url) throw new CommandError('Say where to send it with --url. The address in a WSDL is never used.', 2);
  await send(callable, inputOf(given.input, contract, callable, flags), { url: target.url, ...security }, flags);
}

async function send(
  { service, descriptor }: Callable,
  { value, headers, written }: Input,
  { url, tls, interceptors }: Security & { url: URL },
  flags: CallFlags,
): Promise<void> {
  let replyXml: string | undefined;
  const outermost: ClientInterceptor = async (request, next) => {
    const message = written?.headers ? withHeaders(request.message, written.headers) : request.message;
    const response = await next({ ...request, message });
    replyXml = response.reply?.envelope.document.text;
    return response;
  };
  const { send } = createClient(
    { ...service, operations: { send: written ? writing(written.body, descriptor) : descriptor } },
    {
      url,
      tls,
      interceptors: [outermost, ...interceptors],
      version: flags.soap ?? written?.version,
      mtom: flags.mtom,
      validate: flags.validate,
      httpHeaders: flags.httpHeader,
      timeoutMs: flags.timeout * 1000,
    },
  );
  const print = (result: unknown): void => {
    const text = flags.xml ? replyXml : toJson(result);
    if (text !== undefined) process.stdout.write(`${text}\n`);
  };
  const onReplyHeaders = (blocks: object): void => {
    if (!flags.xml && Object.keys(blocks).length > 0) process.stderr.write(`Reply headers: ${toJson(blocks)}\n`);
  };
  try {
    print(await send(value, { headers, onReplyHeaders }));
  } catch (error) {
    if (error instanceof CallError) {
      if (flags.xml) print(undefined);
      throw new CommandError(error.message, error.code === 'invalid-request' ? 2 : 3);
    }
    if (!(error instanceof SoapFault)) throw error;
    const { name, code, subcode, message: reason, detailXml } = error;
    const detail = error instanceof DeclaredFault ? { detail: error.detail as unknown } : { detailXml };
    print({ fault: name, code, subcode, reason, ...detail });
    throw new CommandError(`The service answered with a fault: ${reason.replace(/\p{C}+/gu, ' ')}`);
  }
}

function writing(markup: string, operation: OperationDescriptor): OperationDescriptor {
  const { input } = operation;
  return { ...operation, input: { ...input, body: { ...input.body, write: () => markup } } };
}
