import { createHash, randomBytes, randomUUID } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { signXades } from '../../../src/security/xades/sign.js';
import { parseXml } from '../../../src/xml/parse.js';
import { attributeOf, findElements, textOf } from '../../../src/xml/tree.js';
import { projectRoot } from '../../support/reference.js';
import { startSandbox } from '../../support/sandbox.js';

export const PATH = '/seap_wsChannel/DocumentHandlingPort';
export const TRADER = 'trader@example.com';
export const DECLARATION = readFileSync(join(projectRoot, 'fixtures/puesc/declaration.xml'), 'utf8');
const WSS = 'http://docs.oasis-open.org/wss/2004/01/oasis-200401-wss';

export const base64 = (content) => Buffer.from(content).toString('base64');
export const sha1 = (...parts) => parts.reduce((hash, part) => hash.update(part), createHash('sha1')).digest('base64');
export const named = (root, name) => findElements(root, (element) => element.name === name);
export const valueOf = (root, name) => named(root, name).map(textOf)[0];

/** A receipt's additional elements, by name. */
export const notesOf = ({ content }) =>
  Object.fromEntries(
    named(parseXml(content).root, 'InformacjaUzupelniajaca').map((note) => [
      attributeOf(note, 'typInformacjiUzupelniajacej'),
      textOf(note),
    ]),
  );

export function tokenValues(password, now) {
  const [nonce, created] = [randomBytes(16), now.toJSON()];
  return { nonce: base64(nonce), created, digest: sha1(nonce, created, sha1(password)) };
}

export function securityHeader({ username, password }, now) {
  const { nonce, created, digest } = tokenValues(password, now);
  return `<o:Security xmlns:o="${WSS}-wssecurity-secext-1.0.xsd"><o:UsernameToken><o:Username>${username}</o:Username>
    <o:Password Type="${WSS}-username-token-profile-1.0#PasswordDigest">${digest}</o:Password><o:Nonce>${nonce}</o:Nonce>
    <Created xmlns="${WSS}-wssecurity-utility-1.0.xsd">${created}</Created></o:UsernameToken></o:Security>`;
}

export const addressingHeaders = (action) =>
  `<a:Action>${action}</a:Action><a:MessageID>urn:uuid:${randomUUID()}</a:MessageID>`;

export const envelope = (operation, body, headers) =>
  `<s:Envelope xmlns:s="http://schemas.xmlsoap.org/soap/envelope/" xmlns:a="http://www.w3.org/2005/08/addressing"
    xmlns:p="http://www.mf.gov.pl/uslugiBiznesowe/WsPull/Usluga/2014/01_v2_0"
    xmlns="http://www.mf.gov.pl/schematy/SISC/WsChannel/2014/01_v2_0"><s:Header>${headers}</s:Header>
  <s:Body><p:${operation}Request>${body}</p:${operation}Request></s:Body></s:Envelope>`;

export const file = (content, mime = 'application/xml', filename = 'file.xml') =>
  `<content filename="${filename}" mime="${mime}">${base64(content)}</content>`;

export const documentXml = (content, { systems = [], before = '', after = '' } = {}) =>
  `<document>${content}${before}<targetSystems>${systems.map((one) => `<system>${one}</system>`).join('')}</targetSystems>${after}</document>`;

export function readReply({ status, text }) {
  const { root } = parseXml(text);
  const documents = named(root, 'document').map((document) => {
    const [content, ...attachments] = named(document, 'content');
    const bytes = (one) => Buffer.from(textOf(one), 'base64');
    const fields = ['dispatchId', 'caseId', 'personSISC', 'middleSISC', 'endSISC', 'system'];
    return {
      ...Object.fromEntries(fields.map((name) => [name, valueOf(document, name)])),
      filename: attributeOf(content, 'filename'),
      content: String(bytes(content)),
      attachments: attachments.map((one) => [attributeOf(one, 'mime'), String(bytes(one))]),
    };
  });
  const [next] = named(root, 'GetNextDocumentResponse');
  return {
    ...{ status, root, documents, document: documents[0], hasNext: next && attributeOf(next, 'hasNext') },
    ...{ sysRef: valueOf(root, 'sysRef'), code: valueOf(root, 'errorCode'), reason: valueOf(root, 'faultstring') },
  };
}

/** A sandbox whose jobs run only when asked, and hand-written calls to it. */
export async function startPuesc(settings = {}) {
  const sandbox = await startSandbox({
    services: ['puesc'],
    settings: { jobs: { enabled: false }, puesc: { simulateBackOffice: false, ...settings } },
  });
  const api = (method, path, json?) => sandbox.admin(method, `/api/puesc${path}`, json);

  function client(login) {
    const call = async (operation, body) => {
      const headers = addressingHeaders(operation) + securityHeader(login, sandbox.clock());
      return readReply(await sandbox.post(PATH, envelope(operation, body, headers)));
    };
    const fields = (filter) =>
      Object.entries(filter)
        .map(([name, value]) => `<p:${name}>${value}</p:${name}>`)
        .join('');
    const search = (filter = {}) => call('GetDocuments', fields(filter));
    const accept = (content, options?) => call('AcceptDocument', documentXml(file(content), options));
    return {
      ...{ name: login.username, call, accept, search },
      next: (filter = {}) => call('GetNextDocument', fields(filter)),
      nextSisc: (filter = {}) => call('GetNextDocumentSisc', fields(filter)),
      /** Sends a document, and collects its UPP or NPP. */
      async submit(content, options?) {
        const { sysRef, reason } = await accept(content, options);
        if (!sysRef) throw new Error(reason);
        await sandbox.drainJobs();
        const { document: receipt } = await search({ korelacjaSysref: sysRef });
        return { sysRef, receipt, notes: notesOf(receipt) };
      },
      post: async (more = {}) =>
        (await api('POST', '/outbound', { mailbox: login.username, content: base64('<letter/>'), ...more })).body,
    };
  }

  return {
    sandbox,
    api,
    client,
    trader: client(sandbox.login('puesc-trader')),
    async newTrader(attributes = {}) {
      const login = { username: `${randomUUID()}@example.com`, password: 'hasło' };
      await sandbox.context.accounts.create(login.username, { password: login.password, attributes });
      return client(login);
    },
    sign: (text, credential = sandbox.credential('puesc-trader')) =>
      signXades(parseXml(text), { credential, signingTime: sandbox.clock() }),
    /** Registers a schema that allows anything under one root element. */
    register: (name, namespace, rules, root = 'Form') =>
      api('PUT', `/schemas/${name}`, {
        xsd: [
          base64(
            `<schema xmlns="http://www.w3.org/2001/XMLSchema" targetNamespace="${namespace}"><element name="${root}"/></schema>`,
          ),
        ],
        ...rules,
      }),
  };
}

export type Puesc = Awaited<ReturnType<typeof startPuesc>>;
