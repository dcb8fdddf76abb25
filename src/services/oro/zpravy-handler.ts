import { Binary } from '../../binding/binary.js';
import { type Documents, fromLocalTime } from '../../exchange/index.js';
import type * as contract from '../../generated/oro/index.js';
import { DAY_MS } from '../../security/clock.js';
import { embeddedXml } from '../../security/signature/embedded.js';
import type { Context } from '../../soap/context.js';
import type { ServiceContext } from '../service.js';
import { chyba, invalid, required } from './faults.js';
import { IN_STATE, type Message, type Metadata, newNumbers, udajeOf } from './message.js';
import { MAX_NOTIFICATION_BYTES, type NotificationForms } from './notification.js';
import type { Settings, User } from './settings.js';
import type { Trees } from './trees.js';

/** Of the specification that this implements. */
const INTERFACE_VERSION = '1.2.2';
const DEFAULT_SEARCH_MS = 60 * DAY_MS;

type Call = Context<User>;

/** A mailbox is a company's DIČ. A notification's `IdZpravy` is its reference, and a reply's is its id. */
export class ZpravyHandler implements contract.ZpravyWsService<User> {
  constructor(
    private readonly documents: Documents<Metadata>,
    private readonly forms: NotificationForms,
    private readonly trees: Trees,
    private readonly context: Pick<ServiceContext<Settings>, 'settings' | 'database' | 'clock'>,
  ) {}

  async importujZpravu(request: contract.ImportujZpravu, { caller }: Call): Promise<contract.ImportujZpravuResponse> {
    const mailbox = companyOf(caller);
    const root = required('Oznameni', request.oznameni?.any);
    const content = Binary.from(embeddedXml(root), 'application/xml');
    if (content.size > MAX_NOTIFICATION_BYTES) {
      throw invalid('Oznameni', 'Size', `The notification exceeds the limit of ${MAX_NOTIFICATION_BYTES} bytes.`);
    }
    const { id, ...header } = await this.forms.read(root);
    const taken = chyba('Aplikace', `Another message has the IDOznameni ${id} already.`);
    if (await this.documents.find({ mailbox, direction: 'outbound', id })) throw taken;
    const metadata = { ...newNumbers(this.context.clock()), ...header, account: caller.name };
    const draft = { mailbox, type: root.name, reference: id, content, metadata };
    if ((await this.documents.receive(draft, { actor: caller.name })).outcome === 'conflict') throw taken;
    return { importujZpravuResult: id };
  }

  async vratUdajeZpravy(request: contract.VratUdajeZpravy, call: Call): Promise<contract.VratUdajeZpravyResponse> {
    return { vratUdajeZpravyResult: udajeOf(await this.find(request, call)) };
  }

  async vratZpravu(request: contract.VratZpravu, call: Call): Promise<contract.VratZpravuResponse> {
    return { vratZpravuResult: await this.handOut(await this.find(request, call), call) };
  }

  async vratZpravuOdpovedi(
    request: contract.VratZpravuOdpovedi,
    call: Call,
  ): Promise<contract.VratZpravuOdpovediResponse> {
    const { id, direction, mailbox } = await this.find(request, call);
    if (direction !== 'inbound') throw chyba('Aplikace', `The message ${id} is itself a reply.`);
    const [reply] = await this.documents.list({ mailbox, inReplyTo: id }, { limit: 1, newestFirst: true });
    return { vratZpravuOdpovediResult: reply ? await this.handOut(reply, call) : null };
  }

  async najdiZpravy(request: contract.NajdiZpravy, { caller }: Call): Promise<contract.NajdiZpravyResponse> {
    const mailbox = companyOf(caller);
    const { pageSize } = this.context.settings;
    const page = request.strana ?? 1;
    if (page < 1) throw invalid('Strana', 'Range', 'Pages are numbered from 1.');
    const now = this.context.clock();
    const from = timeOf('DatumVytvoreniOd', request.datumVytvoreniOd);
    const to = timeOf('DatumVytvoreniDo', request.datumVytvoreniDo);
    if (from && to && from > to)
      throw invalid('DatumVytvoreniOd', 'Range', 'DatumVytvoreniOd is later than DatumVytvoreniDo.');
    const query = {
      mailbox,
      type: request.typOznameni ?? undefined,
      ...(request.stavZpravy && IN_STATE[request.stavZpravy]),
      createdFrom: from ?? new Date(now.getTime() - DEFAULT_SEARCH_MS),
      createdTo: to ?? now,
    };
    const found = await this.documents.list(query, { limit: pageSize, offset: (page - 1) * pageSize });
    return {
      najdiZpravyResult: {
        aktualniStrana: page,
        celkemZaznamu: await this.documents.count(query),
        velikostStrany: pageSize,
        vyhledaneZpravy: { udajeZpravy: found.map(udajeOf) },
      },
    };
  }

  verzeSluzby(): contract.VerzeSluzbyResponse {
    return { verzeSluzbyResult: INTERFACE_VERSION };
  }

  private async find({ idZpravy }: contract.VratZpravu, { caller }: Call): Promise<Message> {
    const company = companyOf(caller);
    const id = required('IdZpravy', idZpravy).toLowerCase();
    const findIn = async (mailbox: string | undefined): Promise<Message | undefined> =>
      (await this.documents.find({ mailbox, direction: 'inbound', reference: id })) ??
      this.documents.find({ mailbox, direction: 'outbound', id });
    const message = await findIn(company);
    if (message) return message;
    if (await findIn(undefined)) throw chyba('Zabezpeceni', `The message ${id} belongs to another company.`);
    throw chyba('Aplikace', `There is no message ${id}.`);
  }

  private async handOut(message: Message, { caller }: Call): Promise<contract.Zprava> {
    const { database } = this.context;
    const root = await this.trees.read(await this.documents.read(message.content), (document) => document.root);
    if (message.direction === 'outbound' && message.state === 'pending') {
      await database.transaction((tx) => this.documents.mark(tx, message.id, 'delivered', { actor: caller.name }));
    }
    return { udajeZpravy: udajeOf(message), oznameni: { any: root } };
  }
}

function companyOf({ name, attributes: { company } }: User): string {
  if (company === undefined) throw chyba('Zabezpeceni', `The account '${name}' is not assigned to a company.`);
  return company;
}

/** A time without a zone, as .NET writes a `DateTime` of no particular kind, is Czech time. */
function timeOf(parameter: string, text: string | null | undefined): Date | undefined {
  if (!text) return undefined;
  const zoned = /(Z|[+-]\d\d:\d\d)$/.test(text);
  const time = /^\d{4}-/.test(text) ? Date.parse(zoned ? text : `${text}Z`) : NaN;
  if (Number.isNaN(time)) throw invalid(parameter, 'Range', `${parameter} must lie in the years 1 to 9999.`);
  // Clients say "always" with the years 1 and 9999, in which the offset is of no account.
  const isModern = time > 0 && text < '9999';
  return zoned || !isModern ? new Date(time) : fromLocalTime(text, 'Europe/Prague');
}
