import { createHash, randomUUID } from 'node:crypto';
import { decryptXml } from '../../../src/security/encryption/decrypt.js';
import { encryptXml } from '../../../src/security/encryption/encrypt.js';
import { embeddedXml } from '../../../src/security/signature/embedded.js';
import { signXml } from '../../../src/security/signature/sign.js';
import { canonicalize } from '../../../src/xml/canonicalize.js';
import { parseXml } from '../../../src/xml/parse.js';
import { childElements, findElements, textOf } from '../../../src/xml/tree.js';
import { startSandbox } from '../../support/sandbox.js';

const HUB = 'http://www.cs.mfcr.cz/schemas/SEAPHub';
export const PAYLOAD = '<CZ415A><Zbozi>kůň</Zbozi></CZ415A>';

export const element = (root, name) => findElements(root, (one) => one.name === name)[0];
export const attributesOf = (one) => Object.fromEntries(one.attributes.map(({ name, value }) => [name, value]));
const fieldsOf = (parent) => Object.fromEntries(childElements(parent).map((child) => [child.name, textOf(child)]));
const tags = (fields) =>
  Object.entries(fields)
    .map(([name, value]) => `<${name}>${value}</${name}>`)
    .join('');
const sha256 = (source) =>
  createHash('sha256')
    .update(canonicalize(source, { version: '1.0' }))
    .digest('hex')
    .toUpperCase();

export const signed = (text, credential) => signXml(parseXml(text), { credential, canonicalization: 'inclusive' });

function readReply({ status, text }) {
  const { root } = parseXml(text);
  const all = (name) => findElements(root, (one) => one.name === name).map(fieldsOf);
  const [{ Code, Description: description } = {}] = all('Error');
  const envelope = element(root, 'EcrObalka');
  return {
    ...{ status, root, envelope, description, messages: all('Message'), outages: all('Unavailability') },
    success: all('Response')[0]?.OperationSuccessfull,
    code: Code && Number(Code),
    nextPollIn: Number(all('PollInfo')[0]?.NextPollIn),
    hash: envelope && sha256(parseXml(embeddedXml(envelope))),
    hashInPlace: envelope && sha256(envelope),
  };
}

export function messagesOf({ username, password, version = '1.0.0.0' }) {
  const request = (operation, content = '') =>
    `<s:Envelope xmlns:s="http://schemas.xmlsoap.org/soap/envelope/"><s:Body xmlns:xsd="http://www.w3.org/2001/XMLSchema">
        <Process${operation} xmlns="${HUB}"><${operation} xmlns="${HUB}/SeapHub${operation}1_0">
          <Authorization CommunicationID="${username}" Password="${password}"/>
          <ClientApplication><Identification>SEAPKlient</Identification><Version>${version}</Version></ClientApplication>
          ${content}</${operation}></Process${operation}></s:Body></s:Envelope>`;
  const envelope = (content, { type = 'CZ415A', guid = randomUUID() } = {}) =>
    `<EcrObalka xmlns="http://www.cs.mfcr.cz/schemas/EcrObalka/V_2.0">
        <Hlavicka GuidObalky="${guid}" VerzeObalky="2.0" Domena="ICS"/><Zprava Typ="${type}" VedlejsiID="LRN_1"/>
        <Ucastnici><Ucastnik Role="deklarant" Identifikator="${username}" GuidScenare="C2455282-22B8-4DBB-BC42-4C295F0FEB96"/></Ucastnici>
        <XmlZprava SignatureContext="datacontent">${content}</XmlZprava></EcrObalka>`;
  return { request, envelope };
}

/** A sandbox whose jobs run only when asked, and calls to it written as in the specification. */
export async function startHub(settings = {}) {
  const sandbox = await startSandbox({
    services: ['seap-hub'],
    settings: { jobs: { enabled: false }, 'seap-hub': { pollSeconds: 0, ...settings } },
  });
  const api = (method, path, json?) => sandbox.admin(method, `/api/seap-hub${path}`, json);
  const encrypted = (text, recipient = sandbox.context.credential().certificate) =>
    encryptXml(text, { recipient, cipher: 'aes256-cbc', keyTransport: 'rsa-1_5' });

  function client({ username, password, credential, version = undefined }) {
    const { request, envelope } = messagesOf({ username, password, version });
    const post = async (body) => readReply(await sandbox.post('/seap-hub', body));
    const call = (operation, content?) => post(request(operation, content));
    const adm = (type, { GUID, Domain, Type }, more, sign = (text) => signed(text, credential)) =>
      envelope(
        `<Data>${sign(`<${type} xmlns=""><Message>${tags({ GUID, Domain, Type, ...more })}</Message></${type}>`)}</Data>`,
        { type },
      );
    const poll = (domain?) => call('Poll', domain && `<Domain>${domain}</Domain>`);
    return {
      ...{ username, credential, request, post, call, envelope, poll },
      as: (change) => client({ username, password, credential, ...change }),
      send: (content = encrypted(signed(PAYLOAD, credential)), options?) => call('Send', envelope(content, options)),
      get: (message, sign?) => call('Get', adm('ADM001', message, {}, sign)),
      confirm: (message, HashValue, sign?) =>
        call('Confirm', adm('ADM002', message, { HashValue, HashType: 'SHA-256' }, sign)),
      decrypt: (reply) =>
        decryptXml(element(reply.envelope, 'EncryptedData'), { privateKey: credential.privateKey, allowRsa15: true }),
      /** Has the back office post a message, and returns it as Poll would list it. */
      async receive(more = {}) {
        const { body } = await api('POST', '/outbound', {
          mailbox: username,
          topic: 'ICS',
          content: btoa('<CZ428A/>'),
          ...more,
        });
        return { GUID: body.id, Domain: body.topic, Type: body.type, ...(body.message && { refusal: body.message }) };
      },
    };
  }

  const issue = (more = {}) =>
    sandbox.issue({
      subject: `CN=${randomUUID()}`,
      privateKey: sandbox.credential('seap-declarant').privateKey,
      ...more,
    });
  return {
    ...{ sandbox, api, encrypted, issue },
    async newDeclarant(given?) {
      const [username, credential] = [randomUUID(), given ?? (await issue())];
      await sandbox.context.accounts.create(username, { password: 'heslo', certificates: [credential.certificate] });
      return client({ username, password: 'heslo', credential });
    },
  };
}

export type Hub = Awaited<ReturnType<typeof startHub>>;
