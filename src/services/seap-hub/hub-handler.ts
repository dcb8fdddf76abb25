import { Binary } from '../../binding/binary.js';
import type { Documents } from '../../exchange/index.js';
import {
  adm001Element,
  adm002Element,
  type ListedMessage,
  type NamedMessage,
  type ProcessConfirm,
  type ProcessGet,
  type ProcessPoll,
  type ProcessSend,
  type Reply,
  type SeapHubService,
} from '../../generated/seap-hub/index.js';
import type { Context } from '../../soap/context.js';
import { excerpt } from '../../xml/errors.js';
import { parseXmlInSlices } from '../../xml/parse.js';
import { standaloneXml } from '../../xml/write.js';
import { readAdm, senderOf } from './adm.js';
import { envelopeIn, hashesOf, type HubMessage, type Metadata } from './envelope.js';
import { Refusal } from './errors.js';
import type { Outages } from './outages.js';
import { claimPoll } from './poll-interval.js';
import type { Declarant, HubContext } from './settings.js';

const SUCCESS: Reply = { response: { operationSuccessfull: 1 } };

export class HubHandler implements SeapHubService<Declarant> {
  constructor(
    private readonly context: HubContext,
    private readonly messages: Documents<Metadata>,
    private readonly outages: Outages,
  ) {}

  async send({ send: { ecrObalka } }: ProcessSend, { caller, request }: Context<Declarant>): Promise<Reply> {
    const { hlavicka, zprava, xmlZprava } = ecrObalka;
    const { guidScenare: scenario } = senderOf(ecrObalka, caller);
    if (!xmlZprava) throw new Refusal(10, 'The envelope has no XmlZprava.');
    const { outcome } = await this.messages.receive({
      mailbox: caller.name,
      type: zprava.typ,
      topic: hlavicka.domena,
      reference: hlavicka.guidObalky.toLowerCase(),
      content: Binary.from(standaloneXml(envelopeIn(request.envelope.body)), 'application/xml'),
      metadata: { mainId: zprava.hlavniID, secondaryId: zprava.vedlejsiID, scenario },
    });
    if (outcome === 'conflict') throw new Refusal(10, 'GuidObalky has been used for another envelope.');
    return SUCCESS;
  }

  async poll({ poll }: ProcessPoll, { caller }: Context<Declarant>): Promise<Reply> {
    const { pollSeconds, maxListed } = this.context.settings;
    await this.outages.requireGate();
    const unavailability = await this.outages.announced();
    const wait = await claimPoll(this.context, caller.name);
    if (wait > 0) throw new Refusal(30, undefined, { nextPollIn: wait, unavailability });
    const topic = poll.domain?.trim() || undefined;
    const query = { direction: 'outbound', mailbox: caller.name, open: true, topic } as const;
    const message = (await this.messages.list(query, { limit: maxListed })).map(listed);
    return {
      response: { ...SUCCESS.response, messages: { message }, pollInfo: { nextPollIn: pollSeconds, unavailability } },
    };
  }

  async get({ get }: ProcessGet, { caller: declarant }: Context<Declarant>): Promise<Reply> {
    await this.outages.requireGate();
    const adm = await readAdm(this.context, get.ecrObalka, { declarant, codec: adm001Element, code: 40 });
    const { id, state, content } = await this.named(adm.message, declarant, 40);
    const { root: envelope } = await parseXmlInSlices(await (await this.messages.read(content)).bytes());
    const reply = { response: { ...SUCCESS.response, any: envelope } };
    if (state === 'pending') {
      const metadata = { hashes: await hashesOf(envelope, reply) };
      await this.context.database.transaction((tx) => this.messages.mark(tx, id, 'fetched', { metadata }));
    }
    return reply;
  }

  async confirm({ confirm }: ProcessConfirm, { caller: declarant }: Context<Declarant>): Promise<Reply> {
    await this.outages.requireGate();
    const adm = await readAdm(this.context, confirm.ecrObalka, { declarant, codec: adm002Element, code: 50 });
    const { id, state, metadata } = await this.named(adm.message, declarant, 50);
    if (state !== 'fetched') throw new Refusal(50, 'The message has not been downloaded with Get.');
    if (!metadata.hashes?.includes(adm.message.hashValue.toLowerCase())) throw new Refusal(51);
    const confirmed = await this.context.database.transaction((tx) => this.messages.mark(tx, id, 'delivered'));
    if (!confirmed) throw new Refusal(50, 'The message has been confirmed already.');
    return SUCCESS;
  }

  /** The declarant's own message, while it is listed. */
  private async named({ guid, domain, type }: NamedMessage, { name }: Declarant, code: 40 | 50): Promise<HubMessage> {
    const message = await this.messages.find({ id: guid.toLowerCase(), direction: 'outbound', mailbox: name });
    if (!message) throw new Refusal(code, `There is no message '${excerpt(guid)}' for this communication id.`);
    if (message.state === 'delivered') throw new Refusal(code, 'The message has been confirmed already.');
    if (message.topic !== domain.trim() || message.type !== type.trim()) {
      throw new Refusal(code, `The message has the Domain '${message.topic}' and the Type '${message.type}'.`);
    }
    return message;
  }
}

function listed({ id, topic = '', type, state, metadata }: HubMessage): ListedMessage {
  const status = state === 'pending' ? 'ToDownload' : 'ToConfirm';
  return { guid: id, domain: topic, type, mainID: metadata.mainId, secondaryID: metadata.secondaryId, status };
}
