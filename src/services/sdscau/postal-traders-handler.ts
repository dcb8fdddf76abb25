import type { Binary } from '../../binding/binary.js';
import type { Documents } from '../../exchange/index.js';
import type * as contract from '../../generated/sdscau/index.js';
import type { Context } from '../../soap/context.js';
import { RequestError } from '../../soap/errors.js';
import { SoapFault } from '../../soap/fault.js';
import { excerpt, XmlError } from '../../xml/errors.js';
import { parseXmlInSlices } from '../../xml/parse.js';
import type { ServiceContext } from '../service.js';
import type { Operator } from './settings.js';

const MAX_MESSAGES = 1000;
const UNDEFINED = 'NOK Messages are undefined';

/** A mailbox is an EORI, and a topic is one of its organic users. */
export class PostalTradersHandler implements contract.WSPostalTradersPortService<Operator> {
  constructor(
    private readonly documents: Documents<object>,
    private readonly context: Pick<ServiceContext, 'database' | 'limits'>,
  ) {}

  async submitMessages(
    { sender, messages }: contract.SubmitMessagesRequest,
    { caller }: Context<Operator>,
  ): Promise<contract.SubmitMessagesResponse> {
    const address = addressOf(sender, caller);
    if (messages.length === 0) return { return: [UNDEFINED] };
    const results: string[] = [];
    const accepted: Parameters<typeof this.documents.add>[1][] = [];
    for (const message of limited(messages)) {
      const { type, result } = await this.examine(message);
      results.push(result);
      if (type === undefined) continue;
      const content = message.withContentType('application/xml');
      accepted.push(await this.documents.prepare('inbound', { ...address, type, content, metadata: {} }));
    }
    await this.context.database.transaction(async (tx) => {
      for (const prepared of accepted) await this.documents.add(tx, prepared, { actor: caller.name });
    });
    return { return: results };
  }

  async retrieveNewOutputMessagesIds(
    { receiver }: contract.RetrieveNewOutputMessagesIdsRequest,
    { caller }: Context<Operator>,
  ): Promise<contract.RetrieveNewOutputMessagesIdsResponse> {
    const query = { ...addressOf(receiver, caller), direction: 'outbound', open: true } as const;
    return { return: (await this.documents.list(query, { limit: MAX_MESSAGES })).map(({ id }) => id) };
  }

  async retrieveOutputMessagesByIds(
    { receiver, outputMessagesIds }: contract.RetrieveOutputMessagesByIdsRequest,
    { caller }: Context<Operator>,
  ): Promise<contract.RetrieveOutputMessagesByIdsResponse> {
    const address = addressOf(receiver, caller);
    const contents: Binary[] = [];
    const unsent: string[] = [];
    for (const id of new Set(limited(outputMessagesIds))) {
      const document = await this.documents.find({ ...address, direction: 'outbound', id });
      if (document) contents.push(await this.documents.read(document.content));
      if (document?.state === 'pending') unsent.push(id);
    }
    await this.context.database.transaction(async (tx) => {
      for (const id of unsent) await this.documents.mark(tx, id, 'delivered', { actor: caller.name });
    });
    return { return: contents };
  }

  private async examine(message: Binary): Promise<{ type?: string; result: string }> {
    if (message.size === 0) return { result: UNDEFINED };
    try {
      const { root } = await parseXmlInSlices(await message.bytes(), this.context.limits);
      return { type: excerpt(root.name, 200), result: 'OK' };
    } catch (error) {
      if (error instanceof XmlError) return { result: `NOK ${error.message}` };
      throw error;
    }
  }
}

function addressOf(party: string, { attributes: { eori } }: Operator): { mailbox: string; topic: string | undefined } {
  const [, mailbox, topic] = /^(.*?)(?:\/(\d{1,4}))?$/.exec(party) ?? [];
  if (mailbox === eori) return { mailbox, topic };
  throw new SoapFault(`This user acts only for ${eori}, and not for '${party}'.`, { code: 'Sender' });
}

function limited<T>(items: readonly T[]): readonly T[] {
  if (items.length <= MAX_MESSAGES) return items;
  throw new RequestError('limit', `One call takes at most ${MAX_MESSAGES} messages, not ${items.length}.`);
}
