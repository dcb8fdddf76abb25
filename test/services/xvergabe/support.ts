import { randomUUID } from 'node:crypto';
import { expect } from 'chai';
import { Binary } from '../../../src/binding/binary.js';
import { xVergabeService } from '../../../src/generated/xvergabe/index.js';
import { createClient } from '../../../src/soap/client/client.js';
import { withWsSecurity } from '../../../src/soap/wss/client.js';
import { HOUR } from '../../support/clock.js';
import { startSandbox, type TestSandbox } from '../../support/sandbox.js';

export const ANNA = 'xvergabe-bidder';
export const BERT = 'xvergabe-other-bidder';
const CONTEST = 'NEGOTIATED_PROCEDURE_WITH_PARTICIPATION_CONTEST';

export const base64 = (content) => Buffer.from(content).toString('base64');

/** A response's code, or in its place the codes of its error or warnings. */
export const outcome = ({ response }) =>
  response.error ? `error ${response.error.code}` : response.warning.map(({ code }) => code).join(' ') || 'OK';

/** `offerDeliveryReceipt` for an `offerDeliveryReceiptMessage`. */
export const kindOf = (message) =>
  Object.keys(message)
    .find((key) => key.endsWith('Message'))
    ?.replace(/Message$/, '');
export const unwrap = (message) => message[`${kindOf(message)}Message`];

export const attachment = (content, fileName = 'container.zip') => ({
  attachmentID: randomUUID(),
  fileName,
  content: Binary.from(content),
});

/** One sandbox for a suite, with the contracting authority's side of it. */
export function usePlatform(settings = {}) {
  const platform = {
    sandbox: undefined as TestSandbox,
    in: (milliseconds) => new Date(platform.sandbox.clock().getTime() + milliseconds).toISOString(),
    certificate: () => platform.sandbox.credential('xvergabe-authority').certificate.toString(),
    definition: (fields = {}) => ({
      key: `t${randomUUID().slice(0, 8)}`,
      title: 'Stühle',
      contractingAuthority: 'Musterstadt',
      procedureType: 'OPEN_PROCEDURE',
      offerDeadline: platform.in(HOUR),
      documents: [{ name: 'terms.txt', content: base64('first') }],
      ...fields,
    }),
    contest: (fields = {}) => ({
      procedureType: CONTEST,
      participationDeadline: platform.in(HOUR),
      offerDeadline: platform.in(3 * HOUR),
      participationDocuments: [{ name: 'rules.txt', content: base64('rules') }],
      ...fields,
    }),
    osci: () => ({
      intermediaryUrl: 'https://osci.example/entry',
      intermediaryCertificate: platform.certificate(),
      addresseeCertificate: platform.certificate(),
    }),
    /** Creates a tender, and subscribes the given bidders. */
    async tender(fields = {}, ...subscribers: string[]) {
      const created = ok(await platform.sandbox.admin('POST', '/api/xvergabe/tenders', platform.definition(fields)));
      const tender = new TestTender(platform.sandbox, created.id, created.key);
      for (const name of subscribers) await tender.bidder(name).subscribe();
      return tender;
    },
  };
  before(async () => {
    platform.sandbox = await startSandbox({
      services: ['xvergabe'],
      settings: { jobs: { enabled: false }, ...settings },
    });
  });
  after(() => platform.sandbox.stop());
  return platform;
}

function ok(reply) {
  expect(reply.status, reply.text).to.be.oneOf([200, 204]);
  return reply.body;
}

export class TestTender {
  constructor(
    private readonly sandbox: TestSandbox,
    readonly id: string,
    readonly key: string,
  ) {}

  bidder(name = ANNA) {
    return new TestBidder(this.sandbox, name, this.id);
  }

  call(method, path, body?) {
    return this.sandbox.admin(method, `/api/xvergabe/tenders/${this.key}${path}`, body);
  }

  async get(path = '') {
    return ok(await this.call('GET', path));
  }

  async post(path, body?) {
    return ok(await this.call('POST', path, body));
  }

  async put(name, body) {
    return ok(await this.call('PUT', `/documents/${encodeURIComponent(name)}`, body));
  }

  /** The status and message of a refused step. */
  async refusal(path, body?, method = 'POST') {
    const reply = await this.call(method, path, body);
    return `${reply.status} ${reply.body?.message}`;
  }
}

const clients = new Map();

export function clientOf(sandbox: TestSandbox, name: string) {
  const key = `${sandbox.info.adminUrl} ${sandbox.url} ${name}`;
  const interceptors = [withWsSecurity({ usernameToken: sandbox.login(name), clock: sandbox.clock })];
  // The sandbox validates both directions already.
  const options = { url: `${sandbox.url}/xvergabe`, tls: sandbox.tls(name), interceptors, validate: false };
  if (!clients.has(key)) clients.set(key, createClient(xVergabeService, options));
  return clients.get(key);
}

class TestBidder {
  constructor(
    private readonly sandbox: TestSandbox,
    private readonly name: string,
    private readonly tenderID: string,
  ) {}

  get client() {
    return clientOf(this.sandbox, this.name);
  }

  header(messageID: string = randomUUID()) {
    const sender = { manufacturer: 'Test', product: 'Test', version: '1' };
    return { messageID, tenderID: this.tenderID, sender, credentialItem: [] };
  }

  subscribe() {
    return this.client.subscribe({ tenderID: this.tenderID });
  }

  getMessages(lastKnownMessageID?) {
    return this.client.getMessages({ tenderID: this.tenderID, lastKnownMessageID });
  }

  async kinds() {
    return (await this.getMessages()).message.map(kindOf);
  }

  async all(kind) {
    return (await this.getMessages()).message.filter((message) => kindOf(message) === kind).map(unwrap);
  }

  async latest(kind) {
    return (await this.all(kind)).at(-1);
  }

  async latestId(kind) {
    return (await this.latest(kind)).messageHeader.messageID;
  }

  async download({ attachmentID }) {
    const reply = await this.client.getDocument({ attachmentID });
    return { ...reply, text: (await reply.attachmentMessage?.document.content.bytes())?.toString() };
  }

  ask(subject = 'Frage', files = [], messageID?) {
    const document = { subject, inquiryBody: '<p>Warum?</p>', attachmentID: files.map((file) => file.attachmentID) };
    const clientInquiryMessage = { messageHeader: this.header(messageID), document, attachment: files };
    return this.client.sendMessage({ clientInquiryMessage });
  }

  async send(kind, document, files, messageID?) {
    const message = { messageHeader: this.header(messageID), document, attachment: files };
    const reply = await this.client.sendSynchronousMessage({ [`${kind}Message`]: message });
    const receipt = reply[`${kind}DeliveryReceiptMessage`];
    return { ...reply, receipt, id: receipt?.document.offerID ?? receipt?.document.participationID };
  }

  async offer({ invitation = undefined, containers = ['offer'] as unknown[], messageID = undefined } = {}) {
    const ittMessageID = invitation ?? (await this.latestId('invitationToTender'));
    return this.handIn('offer', { ittMessageID }, containers, messageID);
  }

  async participate({ invitation = undefined, containers = ['participation'] as unknown[] } = {}) {
    const itpMessageID = invitation ?? (await this.latestId('invitationToParticipation'));
    return this.handIn('participation', { itpMessageID }, containers);
  }

  withdraw(kind, id, files = []) {
    const document = { [`${kind}ID`]: id, reason: 'Irrtum', attachmentID: files.map((file) => file.attachmentID) };
    return this.send(`${kind}Withdrawal`, document, files);
  }

  transferId(document) {
    return this.client.getOSCITransferID({ osciTransferIDRequestMessage: { messageHeader: this.header(), document } });
  }

  private handIn(kind, reference, containers, messageID?) {
    const files = containers.map((content) => attachment(content));
    const document = {
      ...reference,
      primaryContainer: files[0].attachmentID,
      secondaryContainer: files[1]?.attachmentID,
    };
    return this.send(kind, document, files, messageID);
  }
}
