import { randomUUID, X509Certificate } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { expect } from 'chai';
import { encryptXml } from '../../../src/security/encryption/encrypt.js';
import { signXades } from '../../../src/security/xades/sign.js';
import { parseXml } from '../../../src/xml/parse.js';
import * as efti from '../../services/efti/support.js';
import { Caller } from '../../services/etrustex/support/node.js';
import * as etrustex from '../../services/etrustex/support/requests.js';
import * as oro from '../../services/oro/support.js';
import * as puesc from '../../services/puesc/support.js';
import * as sdscau from '../../services/sdscau/support.js';
import * as hub from '../../services/seap-hub/support.js';
import { smpClient } from '../../services/sml/support.js';
import { ANNA, outcome, TestTender } from '../../services/xvergabe/support.js';
import type { Node } from './node.js';

interface Writer {
  /** Called once, on a new database. */
  prepare?(node: Node): Promise<unknown>;
  /** Resolves only if the service acknowledges something with this id. */
  write(node: Node, id: string): Promise<unknown>;
  /** The id of everything stored, as often as it is stored. It throws if background work on one is missing or doubled. */
  stored(node: Node): Promise<string[]>;
}

// Ids begin alike, so that they can be told from those that the server makes.
export const newId = () => `feedface${randomUUID().slice(8)}`;
const idsIn = (text: string): string[] => text.match(/feedface[\da-f-]{28}/gi)?.map((id) => id.toLowerCase()) ?? [];
// Large enough for a file in the blob store.
const padded = (id: string) => id + '.'.repeat(70_000);

/** Of a service on the document exchange, where each document gets so many replies. */
const handedIn = (service: string, replies: number) => async (node: Node) => {
  const outbound = await node.list(`/api/${service}/outbound`, 'sequence');
  const ids = [];
  for (const { id, state, reason, content } of await node.list(`/api/${service}/inbound`, 'sequence')) {
    const answers = outbound.filter(({ inReplyTo }) => inReplyTo === id);
    expect([state, answers.length], `${service} ${id} ${reason}`).to.eql(['acknowledged', replies]);
    const { bytes, text } = await node.admin('GET', `/api/${service}/inbound/${id}/content`);
    expect(bytes).to.have.length(content.size);
    ids.push(idsIn(text)[0]);
  }
  return ids;
};

const smp = (node: Node) => cached(node, 'smp', () => smpClient(node, 'sml-smp', 'faults'));
const bidder = async (node: Node) => {
  const { id } = await cached(node, 'tender', async () => (await node.admin('GET', '/api/xvergabe/tenders/demo')).body);
  return new TestTender(node, id, 'demo').bidder(ANNA);
};
const sender = (node: Node) => new Caller(node, etrustex.SENDER, 'etrustex-sender', etrustex.RECEIVER);

const made = new WeakMap<object, Map<string, unknown>>();
/** For as long as the process lives. A failure is not kept. */
async function cached<T>({ server }: Node, name: string, make: () => T | Promise<T>): Promise<T> {
  const values = made.get(server) ?? made.set(server, new Map()).get(server);
  if (!values.has(name)) values.set(name, await make());
  return values.get(name) as T;
}

export function puescRequest(node: Node, id: string) {
  const headers =
    puesc.addressingHeaders('AcceptDocument') + puesc.securityHeader(node.login('puesc-trader'), new Date());
  const document = puesc.documentXml(puesc.file(puesc.DECLARATION.replace('LRN-1', padded(id))));
  return puesc.envelope('AcceptDocument', document, headers);
}

/** By service. */
export const writers: Record<string, Writer> = {
  sml: {
    prepare: async (node) => (await smp(node)).register(),
    write: async (node, id) => (await smp(node)).create(`9915:${id}`),
    async stored(node) {
      const ids = [];
      let page;
      do {
        page = await (await smp(node)).list(page?.nextPageIdentifier);
        ids.push(...idsIn(JSON.stringify(page.participantIdentifier)));
      } while (page.nextPageIdentifier);
      return ids;
    },
  },
  efti: {
    async write(node, id) {
      const upload = efti.fixture('upload.json').replace(/(?<="datasetId": ")[^"]+/, id);
      const headers = { 'content-type': 'application/json' };
      const { status, text } = await node.post('/efti/platform', upload, { as: 'efti-platform', headers });
      expect(status, text).to.equal(200);
      // A search leaves background work, which includes an AS4 exchange with the second gate.
      expect(
        (await efti.officer(() => node).call(efti.SEARCH, { vehicleRegistrationNumber: 'NONE' })).verdict,
      ).to.equal('PENDING');
    },
    async stored(node) {
      const officer = efti.officer(() => node);
      const search = { vehicleRegistrationNumber: 'GHJ555', searchCountries: { country: 'LT' } };
      const { correlationId } = await officer.call(efti.SEARCH, search);
      for (;;) {
        const { status, result } = await officer.result(correlationId);
        if (status !== 'PENDING') return result ? idsIn(result.document.text) : [];
      }
    },
  },
  etrustex: {
    write: async (node, id) => (await sender(node).send(etrustex.bundle(id))).ok(),
    async stored(node) {
      const receiver = new Caller(node, etrustex.RECEIVER, 'etrustex-receiver');
      return idsIn((await receiver.send(etrustex.inbox())).ok().listed.join());
    },
  },
  xvergabe: {
    prepare: async (node) => (await bidder(node)).subscribe(),
    async write(node, messageID) {
      const anna = await bidder(node);
      const invitation = await cached(node, 'invitation', () => anna.latestId('invitationToTender'));
      const reply = await anna.offer({ invitation, messageID, containers: [padded(messageID)] });
      expect(outcome(reply)).not.to.match(/^error/);
    },
    async stored(node) {
      const receipts = await (await bidder(node)).all('offerDeliveryReceipt');
      expect((await node.admin('GET', '/api/xvergabe/tenders/demo/submissions')).body).to.have.length(receipts.length);
      return receipts.map(({ document }) => document.referencedMessageID);
    },
  },
  puesc: {
    async write(node, id) {
      const reply = await node.post(puesc.PATH, puescRequest(node, id));
      expect(puesc.readReply(reply).sysRef, reply.text).to.be.a('string');
    },
    stored: handedIn('puesc', 2),
  },
  'seap-hub': {
    async write(node, id) {
      const recipient = new X509Certificate(readFileSync(node.info.serverCert));
      const signed = hub.signed(`<CZ415A><Zbozi>${id}</Zbozi></CZ415A>`, node.credential('seap-declarant'));
      const content = await encryptXml(signed, { recipient, cipher: 'aes256-cbc', keyTransport: 'rsa-1_5' });
      const { request, envelope } = hub.messagesOf(node.login('seap-declarant'));
      const { text } = await node.post('/seap-hub', request('Send', envelope(content)));
      expect(text).to.match(/OperationSuccessfull>1</);
    },
    stored: handedIn('seap-hub', 1),
  },
  oro: {
    async write(node, id) {
      const signing = { credential: node.credential('oro-company'), canonicalization: 'inclusive' } as const;
      const signed = signXades(parseXml(oro.notification(id)), { ...signing, signingTime: new Date() });
      const request = oro.envelope('ImportujZpravu', `<Oznameni>${signed.replace(/^<\?xml.*?>/, '')}</Oznameni>`);
      const { status, text } = await node.post(oro.PATH, request, { basic: 'oro-company' });
      expect([status, ...idsIn(text)], text).to.eql([200, id]);
    },
    stored: handedIn('oro', 1),
  },
  sdscau: {
    async write(node, id) {
      const reply = await sdscau.call(node, 'submitMessages', { sender: sdscau.EORI, messages: btoa(`<m>${id}</m>`) });
      expect(reply.returned, reply.text).to.eql(['OK']);
    },
    stored: handedIn('sdscau', 1),
  },
};
