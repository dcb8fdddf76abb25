import { AdminError } from '../../api/route.js';
import { Binary } from '../../binding/binary.js';
import type { ExchangeOptions, Verdict } from '../../exchange/index.js';
import { subjectName } from '../../security/pki/names.js';
import { isSignature } from '../../security/signature/syntax.js';
import { excerpt } from '../../xml/errors.js';
import { childElements, findElements, isNamed, textOf, type XmlElement } from '../../xml/tree.js';
import { xml, XML_DECLARATION } from '../../xml/write.js';
import type { ServiceContext } from '../service.js';
import { GatewayRefusal, passGateway } from './gateway.js';
import type { Message, Metadata } from './message.js';
import { namespaceOf } from './notification.js';
import type { Attributes } from './settings.js';
import type { Trees } from './trees.js';

const REPLY_TYPES = ['CZLOK', 'CZLERR', 'ECRERR'] as const;

type ReplyType = (typeof REPLY_TYPES)[number];
type Problem = { readonly message: string; readonly detail?: string };

/** What happens to a notification after its import: the gateway, and then customs, real or simulated. */
export function backOffice(
  context: ServiceContext<unknown, Attributes>,
  trees: Trees,
): ExchangeOptions<Metadata, object> {
  const { accounts, clock } = context;

  function reply(type: ReplyType, { reference, metadata: { version } }: Message, problem?: Problem): Binary {
    const header = xml`<Hlavicka><t:IDOznameni>${reference}</t:IDOznameni><t:Vytvoreno>${clock().toJSON()}</t:Vytvoreno></Hlavicka>`;
    const detail = problem?.detail && xml`<Detail>${problem.detail}</Detail>`;
    const error = problem && xml`<Chyba><Popis>${problem.message}</Popis>${detail}</Chyba>`;
    const root = xml`<${type} xmlns="${namespaceOf(type, version)}" xmlns:t="${namespaceOf('Typy', version)}">${header}${error}</${type}>`;
    return Binary.from(XML_DECLARATION + root.text, 'application/xml');
  }

  function reject(type: ReplyType, message: Message, problem: Problem): Verdict<Metadata> {
    const replies = [{ type, content: reply(type, message, problem), metadata: message.metadata }];
    return { rejected: problem.detail ? `${problem.message}. ${problem.detail}` : problem.message, replies };
  }

  return {
    hasMailbox: async (company) => (await accounts.list()).some(({ attributes }) => attributes.company === company),

    async check(message, content) {
      const { mailbox: company, metadata, createdAt: receivedAt } = message;
      try {
        const filing = { account: metadata.account, company, receivedAt };
        const signer = await trees.read(content, (notification) => passGateway(notification, filing, context));
        if (metadata.sender === company) return { metadata: { signer: subjectName(signer) } };
        return reject('CZLERR', message, { message: `OdesilatelDIC must be ${company}, not '${metadata.sender}'.` });
      } catch (error) {
        if (error instanceof GatewayRefusal) return reject('ECRERR', message, error);
        throw error;
      }
    },

    async compose({ content, answers, attachments = [] }) {
      if (answers?.direction !== 'inbound')
        throw new AdminError('invalid', 'inReplyTo: Name the notification to answer');
      if (attachments.length > 0) throw new AdminError('invalid', 'attachments: ORO has none');
      const type = await trees.read(content, ({ root }) => REPLY_TYPES.find((one) => one === root.name));
      if (!type) throw new AdminError('invalid', `content: The root must be one of ${REPLY_TYPES.join(', ')}`);
      return { type, metadata: answers.metadata };
    },

    async simulate(message, content) {
      const product = await trees.read(content, ({ root }) => undeclaredProduct(root, message.metadata.version));
      const problem = product === undefined ? undefined : { message: `The product '${product}' is not in Vyrobky.` };
      return [{ content: reply(problem ? 'CZLERR' : 'CZLOK', message, problem), fields: {} }];
    },
  };
}

function undeclaredProduct(root: XmlElement, version: string): string | undefined {
  const namespace = namespaceOf('Typy', version);
  // A signature does not sign itself, so it can hold anything.
  const mentions = childElements(root)
    .filter((child) => !isSignature(child))
    .flatMap((child) => findElements(child, (element) => isNamed(element, namespace, 'IDVyrobku')));
  const idOf = (element: XmlElement): string => textOf(element).trim();
  const declared = new Set(mentions.filter(({ parent }) => parent?.name === 'Vyrobek').map(idOf));
  const stray = mentions.find((element) => !declared.has(idOf(element)));
  return stray && excerpt(idOf(stray));
}
