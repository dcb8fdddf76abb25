import { z } from 'zod';
import { AdminError } from '../../src/api/route.js';
import { Binary } from '../../src/binding/binary.js';
import { createExchange, type Exchange, scriptedErrors, type ScriptedErrors } from '../../src/exchange/index.js';
import { exchangeSettings } from '../../src/exchange/settings.js';
import { defineService } from '../../src/services/service.js';
import { parseXml } from '../../src/xml/parse.js';
import { startSandbox } from '../support/sandbox.js';

const contract = { operations: { send: { name: 'Send' }, poll: { name: 'Poll' } } };

/** A sandbox with a front door that has two mailboxes, `anna` and `ben`, and wraps what the back office posts. */
export async function startDesk(options = {}, settings = {}) {
  let exchange: Exchange<{ office?: string }>, scripted: ScriptedErrors;
  const service = defineService({
    name: 'desk',
    settings: exchangeSettings,
    start(context) {
      exchange = createExchange(context, {
        fields: z.object({ office: z.string().optional() }),
        hasMailbox: async (mailbox) => ['anna', 'ben'].includes(mailbox),
        async compose({ id, content, type = 'Letter', fields }) {
          const text = String(await content.bytes());
          parseXml(text);
          if (type === 'Forbidden') throw new AdminError('invalid', 'type: Not here');
          const followedBy =
            type === 'Decision' ? [{ type: 'Receipt', content: Binary.from('<sign/>'), metadata: {} }] : [];
          return {
            type,
            content: Binary.from(`<wrap id="${id}">${text}</wrap>`, 'application/xml'),
            metadata: fields,
            followedBy,
          };
        },
        simulate: () => [{ type: 'Usual', content: Binary.from('<usual/>'), fields: {} }],
        ...options,
      });
      scripted = scriptedErrors(context, {
        contracts: [contract],
        errors: { E1: () => new Error('first'), E2: () => new Error('second') },
      });
      return { ...exchange, adminRoutes: [...exchange.adminRoutes, ...scripted.adminRoutes] };
    },
  });
  const sandbox = await startSandbox({ services: [service], settings: { jobs: { enabled: false }, desk: settings } });
  const draft = (text, more) => ({
    mailbox: 'anna',
    type: 'Form',
    content: Binary.from(text, 'application/xml'),
    metadata: {},
    ...more,
  });
  return {
    sandbox,
    exchange,
    scripted,
    documents: exchange.documents,
    api: (method, path, json?) => sandbox.admin(method, `/api/desk${path}`, json),
    receive: async (text = '<form/>', more = {}) => exchange.documents.receive(draft(text, more)),
    send: async (more = {}) => (await exchange.documents.send(draft('<letter/>', more))).document,
    stateOf: async ({ id }) => (await exchange.documents.find({ id }))?.state,
    replies: ({ id }) => exchange.documents.list({ inReplyTo: id }, { limit: 10 }),
  };
}

export type Desk = Awaited<ReturnType<typeof startDesk>>;
