import { Agent } from 'node:https';
import { promisify } from 'node:util';
import * as soap from 'soap';
import strongSoap from 'strong-soap';
import { KEY, PARTICIPANT_PATH, SCHEME, SMP_PATH } from '../../services/sml/support.js';
import { rejection } from '../../support/rejection.js';
import type { TestSandbox } from '../../support/sandbox.js';

type Tls = ReturnType<TestSandbox['tls']>;

/** A library as its users call it, with the key under which it has attributes. */
interface Library {
  connect(wsdl: string, tls: Tls): Promise<(operation: string, input: unknown) => Promise<Record<string, never>>>;
  attributes: string;
}

export const nodeSoap: Library = {
  attributes: 'attributes',
  async connect(wsdl, tls) {
    const options = { httpsAgent: new Agent(tls), proxy: false as const };
    const client = await soap.createClientAsync(wsdl, { wsdl_options: options });
    return async (operation, input) => (await client[`${operation}Async`](input, options))[0];
  },
};

export const strong: Library = {
  attributes: '$attributes',
  async connect(wsdl, tls) {
    const options = { ...tls, proxy: false };
    const client = await promisify(strongSoap.soap.createClient)(wsdl, { wsdl_options: options });
    // It wants the input under the name of the Body's element.
    const [service] = Object.values(client.describe());
    const [port] = Object.values(service);
    return async (operation, input) => {
      const [{ qname }] = port[operation].input.body.elements;
      return (await client[operation]({ [qname.name]: input }, options)).result;
    };
  },
};

/** The scenario of clients.test.ts. */
export async function runScenario(sandbox: TestSandbox, { connect, attributes }: Library) {
  const open = (path: string, as: string) => connect(`${sandbox.url}${path}?wsdl`, sandbox.tls(as));
  const [smps, otherSmps] = [await open(SMP_PATH, 'sml-smp'), await open(SMP_PATH, 'sml-other-smp')];
  const [mine, theirs] = [await open(PARTICIPANT_PATH, 'sml-smp'), await open(PARTICIPANT_PATH, 'sml-other-smp')];

  const id = (ServiceMetadataPublisherID: string) => ({ ServiceMetadataPublisherID });
  const smp = (name: string, host: string) => ({
    PublisherEndpoint: { LogicalAddress: `https://${host}.example.org`, PhysicalAddress: '192.0.2.1' },
    ...id(name),
  });
  const participant = ($value: string) => ({ [attributes]: { scheme: SCHEME }, $value });
  const entry = (name: string, value: string) => ({ ...id(name), ParticipantIdentifier: participant(value) });
  const page = (name: string, ...values: string[]) => ({ ParticipantIdentifier: values.map(participant), ...id(name) });
  const listed = async (client: typeof mine, name: string) =>
    [(await client('List', id(name))).ParticipantIdentifier]
      .flat()
      .map(({ $value }) => $value)
      .join(' ');
  const faultOf = async (call: Promise<unknown>) => {
    const { root } = await rejection(call);
    const [[name, detail]] = Object.entries((root as never)['Envelope']['Body']['Fault']['detail']);
    return `${name} ${(detail as { FaultMessage: string }).FaultMessage.slice(5, 8)}`;
  };

  const lines: string[] = [];
  await smps('Create', smp('one', 'one'));
  await otherSmps('Create', smp('two', 'two'));
  await smps('Update', smp('one', 'new'));
  lines.push((await smps('Read', id('one'))).PublisherEndpoint['LogicalAddress']);
  await mine('Create', entry('one', '0088:a'));
  await mine('CreateList', page('one', '0088:b', '0088:c'));
  lines.push(await listed(mine, 'one'));
  await mine('PrepareToMigrate', { ...entry('one', '0088:a'), MigrationKey: KEY });
  await theirs('Migrate', { ...entry('two', '0088:a'), MigrationKey: KEY });
  await mine('DeleteList', page('one', '0088:b'));
  lines.push(`${await listed(mine, 'one')} / ${await listed(theirs, 'two')}`);
  await theirs('Delete', entry('two', '0088:a'));

  lines.push(await faultOf(theirs('Delete', entry('two', '0088:a'))));
  lines.push(await faultOf(mine('Create', entry('none', '0088:d'))));
  lines.push(await faultOf(mine('Create', entry('one', 'illegal'))));
  lines.push(await faultOf(otherSmps('Delete', 'one')));
  lines.push(await faultOf(mine('Create', entry('one', '*'))));
  await smps('Delete', 'one');
  await otherSmps('Delete', 'two');
  return lines;
}
