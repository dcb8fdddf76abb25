import { constants, createCipheriv, publicEncrypt, randomBytes } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { parseXml } from '../../../src/xml/parse.js';
import { findElements, textOf } from '../../../src/xml/tree.js';
import type { TestSandbox } from '../../support/sandbox.js';

export const EORI = 'PT123456789';
const SOAP_12 = 'http://www.w3.org/2003/05/soap-envelope';

/** The fields of a token. `key` and `created` are those in clear. */
export function tokenFields(sandbox: TestSandbox, given = {}) {
  const defaults = { ...sandbox.login('sdscau-operator'), key: randomBytes(16), created: sandbox.clock().toJSON() };
  const { username, password, key, created } = { ...defaults, ...given };
  const encrypt = (text) => {
    const cipher = createCipheriv('aes-128-ecb', key, null);
    return Buffer.concat([cipher.update(text), cipher.final()]).toString('base64');
  };
  const recipient = { key: readFileSync(sandbox.info.serverCert), padding: constants.RSA_PKCS1_PADDING };
  const Nonce = publicEncrypt(recipient, key).toString('base64');
  return { Username: username, Password: encrypt(password), Nonce, Created: encrypt(created) };
}

const elements = (fields) =>
  Object.entries(fields)
    .flatMap(([name, values]) => [values ?? []].flat().map((value) => `<${name}>${value}</${name}>`))
    .join('');

export async function call(sandbox: TestSandbox, operation, fields, token = tokenFields(sandbox), soap = SOAP_12) {
  const header = `<Security xmlns="http://schemas.xmlsoap.org/ws/2002/12/secext" s:mustUnderstand="1"><UsernameToken>${elements(token)}</UsernameToken></Security>`;
  const body = `<${operation}Request xmlns="http://sdscau.at.gov.pt/WS/PostalTraders">${elements(fields)}</${operation}Request>`;
  const envelope = `<s:Envelope xmlns:s="${soap}"><s:Header>${header}</s:Header><s:Body>${body}</s:Body></s:Envelope>`;
  const headers = { 'content-type': 'application/soap+xml' };
  const reply = await sandbox.post('/sdscau/PostalTraders', envelope, { headers });
  const { root } = parseXml(reply.text);
  const texts = (test) => findElements(root, test).map(textOf);
  const [code] = texts(({ name, namespace }) => name === 'Code' && namespace === '');
  return { ...reply, code, returned: texts(({ name }) => name === 'return') };
}
