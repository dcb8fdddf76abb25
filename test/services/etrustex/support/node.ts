import { existsSync, readdirSync } from 'node:fs';
import { Agent } from 'node:https';
import { join } from 'node:path';
import { expect } from 'chai';
import { parseXml } from '../../../../src/xml/parse.js';
import { childElements, findElements, textOf, type XmlElement } from '../../../../src/xml/tree.js';
import type { Reply } from '../../../support/http.js';
import { startSandbox, type CallOptions, type TestSandbox } from '../../../support/sandbox.js';
import { assertPublished } from './published.js';
import * as requests from './requests.js';
import { RECEIVER, SENDER, type Header, type Named, type Request } from './requests.js';

const agent = new Agent({ keepAlive: true, timeout: 1000 });

export const all = (root: XmlElement, name: string) => findElements(root, (element) => element.name === name);

/** The texts of the elements at a path of local names, such as `DocumentReference/ID`. The first may be at any depth. */
export function texts(root: XmlElement, path: string) {
  const [first, ...rest] = path.split('/');
  const step = (found: XmlElement[], name: string) =>
    found.flatMap(childElements).filter((child) => child.name === name);
  return rest.reduce(step, all(root, first)).map(textOf);
}

/** Takes a message apart without the engine's MIME reader. */
export function split(contentType: string, bytes: Buffer) {
  const boundary = /boundary="([^"]+)"/.exec(contentType)?.[1];
  if (!boundary) return { root: parseXml(bytes).root, files: [] };
  const [envelope, ...files] = bytes
    .toString('latin1')
    .split(`--${boundary}`)
    .slice(1, -1)
    .map((part) => ({
      head: part.slice(0, part.indexOf('\r\n\r\n')),
      bytes: Buffer.from(part.slice(part.indexOf('\r\n\r\n') + 4, -2), 'latin1'),
    }));
  return { root: parseXml(envelope.bytes).root, files };
}

/** A reply, checked against the published schemas. */
class Answer {
  readonly root: XmlElement;
  readonly files: { head: string; bytes: Buffer }[];

  constructor(
    readonly http: Reply,
    contract = '',
  ) {
    ({ root: this.root, files: this.files } = split(http.headers['content-type'], http.bytes));
    const [content] = childElements(
      all(this.root, http.status === 200 ? 'Body' : 'detail')[0] ?? parseXml('<none/>').root,
    );
    if (content) assertPublished(content, content.namespace.endsWith(':Fault-1') ? '' : contract);
  }

  texts(path: string) {
    return texts(this.root, path);
  }

  /** The documents that an inbox, a query or a status names first, as `type id`. */
  get listed() {
    const types = this.texts('DocumentReferenceResponse/DocumentReference/DocumentTypeCode');
    return this.texts('DocumentReferenceResponse/DocumentReference/ID').map((id, index) => `${types[index]} ${id}`);
  }

  ok() {
    expect(this.http.status, this.http.text).to.equal(200);
    return this;
  }

  refused(code: string, description?: RegExp) {
    expect([this.http.status, ...this.texts('detail/Fault/ResponseCode')], this.http.text).to.eql([500, code]);
    if (description) expect(this.texts('detail/Fault/Description')[0]).to.match(description);
  }
}

/** Somebody who logs in. Requests are in its own name, and submissions to its usual partner, unless a header says otherwise. */
export class Caller {
  constructor(
    readonly sandbox: TestSandbox,
    readonly party: string,
    readonly login: CallOptions['basic'],
    readonly partner?: string,
    readonly id?: number,
  ) {}

  envelope(request: Request, header: Header = {}) {
    return requests.envelope(request, { from: this.party, to: this.partner, ...header });
  }

  async post(body: string | Buffer, { contentType = 'text/xml', path = 'services' } = {}) {
    return new Answer(
      await this.sandbox.post(`/etrustex/${path}`, body, {
        basic: this.login,
        agent,
        headers: { 'content-type': contentType },
      }),
      path,
    );
  }

  send(request: Request, header?: Header) {
    const xml = this.envelope(request, header);
    if (!request.parts) return this.post(xml, { path: request.contract });
    const xop = xml.includes('xop:Include');
    const parts = Object.entries(request.parts).flatMap(([id, content]) => [requests.partHead(id), content]);
    const body = requests.joined(requests.rootPart(xml, xop), ...parts, requests.END);
    return this.post(body, { path: request.contract, contentType: requests.multipartType(xop) });
  }

  /** Sends a request that must succeed, and lets the node finish with it. */
  async ok(request: Request, header?: Header) {
    const answer = (await this.send(request, header)).ok();
    await this.sandbox.drainJobs();
    return answer;
  }

  async refused(request: Request, code: string, description?: RegExp, header?: Header) {
    (await this.send(request, header)).refused(code, description);
  }

  /** The status code of a document that it sent to its partner, and the codes of the responses to it. */
  async state(id: string, named: Named = {}) {
    const answer = (await this.send(requests.status(id, { from: this.party, to: this.partner, ...named }))).ok();
    return [
      ...answer.texts('DocumentReferenceResponse/Status/StatusReasonCode'),
      ...answer.texts('RelatedDocument/Response/ResponseCode'),
    ];
  }
}

/** A sandbox for the suite that calls this. Its jobs run only when a test drains them. */
export function useNode(settings = {}) {
  const node = new TestNode();
  before(() => node.start(settings));
  after(() => node.sandbox?.stop());
  return node;
}

class TestNode {
  sandbox: TestSandbox;
  sender: Caller;
  receiver: Caller;
  operator: Caller;

  async start(settings: object) {
    const sandbox = (this.sandbox = await startSandbox({
      services: ['etrustex'],
      settings: { jobs: { enabled: false }, ...settings },
    }));
    this.sender = new Caller(sandbox, SENDER, 'etrustex-sender', RECEIVER, await this.idOf(SENDER));
    this.receiver = new Caller(sandbox, RECEIVER, 'etrustex-receiver', SENDER, await this.idOf(RECEIVER));
    this.operator = new Caller(sandbox, 'TRUSTADMINPARTY', 'etrustex-admin');
  }

  /** An admin call that must succeed. */
  async admin(method: string, path: string, body?: object) {
    const reply = await this.sandbox.admin(method, path.startsWith('/') ? path : `/api/etrustex/${path}`, body);
    expect(reply.status, reply.text).to.be.below(300);
    return reply.body;
  }

  async idOf(name: string): Promise<number> {
    return (await this.admin('GET', 'parties')).find((party) => party.name === name).id;
  }

  /** A new party with a login and no agreement. */
  async party(name: string, fields: { domain?: string; [field: string]: unknown } = {}, partner = RECEIVER) {
    const { id } = await this.admin('POST', 'parties', { name, identifiers: [name], ...fields });
    const login = { username: `user-${id}`, password: 'secret' };
    const attributes = { party: name, domain: fields.domain };
    await this.admin('POST', `/api/accounts/etrustex/${login.username}`, { password: login.password, attributes });
    return new Caller(this.sandbox, name, login, partner, id);
  }

  agree(first: Pick<Caller, 'id'>, second: Pick<Caller, 'id'>, terms = {}) {
    return this.admin('POST', 'agreements', { first: first.id, second: second.id, ...terms });
  }

  /** Runs `work` while the default domain has another policy. */
  async withPolicy(policy: object, work: () => Promise<unknown>) {
    const { name, ...before } = (await this.admin('GET', 'domains')).find((each) => each.name === 'Generic');
    await this.admin('PUT', `domains/${name}`, policy);
    await work().finally(() => this.admin('PUT', `domains/${name}`, before));
  }

  /** The files in the blob store, staged ones included. */
  files() {
    const folder = join(this.sandbox.data, 'blobs');
    return existsSync(folder)
      ? readdirSync(folder, { recursive: true, encoding: 'utf8' }).filter((name) => name.length > 36)
      : [];
  }
}

/** Waits for something that happens after a reply has been sent. */
export async function eventually(check: () => unknown) {
  for (const deadline = Date.now() + 15_000; ; await new Promise((resolve) => setTimeout(resolve, 10))) {
    try {
      return await check();
    } catch (error) {
      if (Date.now() > deadline) throw error;
    }
  }
}
