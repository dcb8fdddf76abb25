import { existsSync } from 'node:fs';
import { expect } from 'chai';
import { ContractLoader } from '../../../src/contract/load.js';
import { accessPoint } from '../../../src/soap/as4/access-point.js';
import type { UserMessage } from '../../../src/soap/as4/profile.js';
import { pushMessage } from '../../../src/soap/as4/push.js';
import { newMessageId } from '../../../src/soap/as4/signals.js';
import { httpTransport } from '../../../src/soap/client/http-transport.js';
import { createListener } from '../../../src/soap/http/listener.js';
import { parseXml } from '../../../src/xml/parse.js';
import { Schema } from '../../../src/xml/schema.js';
import { attributeOf } from '../../../src/xml/tree.js';
import { serve } from '../../support/http.js';
import { referencePath } from '../../support/reference.js';
import type { TestSandbox } from '../../support/sandbox.js';
import { register, textsOf } from './support.js';

export const ED = 'xmlns="http://efti.eu/v1/edelivery"';

let published: Schema | undefined;

/** Checks a payload against the published schemas, where the reference folder has them. */
function expectPublishedValid(payload: Buffer) {
  const path = referencePath('efti/xsd/edelivery/gate.xsd');
  if (!existsSync(path)) return;
  published ??= new Schema(new ContractLoader().schemas([path])[0].schema);
  expect(published.check(parseXml(payload).root), String(payload)).to.equal(undefined);
}

/** A gate or platform on AS4, registered with the sandbox. */
export async function as4Partner(sandbox: TestSandbox, role: 'gate' | 'platform', id: string, fields: object) {
  const { privateKey } = sandbox.credential('efti-authority');
  const credential = await sandbox.issue({ subject: `CN=${id}`, privateKey });
  const mode = {
    partyIdType: 'any',
    service: { value: 'bdx:noprocess', type: 'tc1' },
    actions: ['eftiGateAction', 'GetTransportDocumentResponse'],
    requiredProperties: [],
  };
  const party = { id, credential, mode, trust: sandbox.context.trustOptions, clock: sandbox.clock };
  const gate = () => ({
    id: 'eu-lt25',
    url: new URL(`${sandbox.url}/efti/as4`),
    certificates: [sandbox.context.credential().certificate],
  });
  const received: UserMessage[] = [];
  const inbox = {
    windowMs: Infinity,
    accept: async (message: UserMessage) => (received.push(message), 'new' as const),
  };
  const server = await serve(
    createListener([accessPoint({ path: '/', party, partnerOf: gate, inbox, mutualTls: false })]),
  );
  await register(sandbox, `${role}s/${id}`, {
    url: server.url,
    certificates: [credential.certificate.raw.toString('base64')],
    ...fields,
  });
  const transport = httpTransport(sandbox.tls(credential));

  async function send(payload: string | Buffer, header: Partial<UserMessage> = {}) {
    const message = {
      ...{ id: newMessageId(), timestamp: sandbox.clock(), from: id, to: 'eu-lt25' },
      ...{
        action: 'eftiGateAction',
        conversationId: 'c',
        properties: { originalSender: id, finalRecipient: 'eu-lt25' },
      },
      payloads: [{ id: 'message', mimeType: 'text/xml', content: Buffer.from(payload) }],
      ...header,
    };
    await pushMessage(message, { from: party, to: gate(), transport, timeoutMs: 20_000 });
    await sandbox.drainJobs();
  }

  /** The one message that has come since the last call. */
  function take() {
    expect(received).to.have.length(1);
    const message = received.pop();
    expectPublishedValid(message.payloads[0].content);
    const { root } = parseXml(message.payloads[0].content);
    const verdict = [root.name, attributeOf(root, 'status'), ...textsOf(root, 'description')].join(' ');
    return { ...message, root, verdict, requestId: attributeOf(root, 'requestId') };
  }

  const ask = (...args: Parameters<typeof send>) => send(...args).then(take);
  return { received, send, take, ask, close: server.close, credential, url: server.url };
}

export type As4Partner = Awaited<ReturnType<typeof as4Partner>>;
