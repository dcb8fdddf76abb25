import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'chai';
import { CIPHERS, XENC } from '../../../src/security/encryption/cipher.js';
import { decryptXml } from '../../../src/security/encryption/decrypt.js';
import { encryptXml } from '../../../src/security/encryption/encrypt.js';
import { withAddressing } from '../../../src/soap/addressing-client.js';
import { addressing } from '../../../src/soap/addressing.js';
import { wsSecurity } from '../../../src/soap/wss/server.js';
import { parseXml } from '../../../src/xml/parse.js';
import { textOf } from '../../../src/xml/tree.js';
import { echoServer, echoService, envelope, testPki } from '../../soap/wss/support.js';
import { keyFolder, xmlsec1 } from './support.js';

const PLAIN = '<doc xmlns="urn:d">Příliš 😀</doc>';
const KEY = /<xenc:EncryptedKey.*<\/xenc:EncryptedKey>/s;

describe('WS-Security and XML Encryption against xmlsec1', () => {
  let server, folder;
  before(async () => {
    ({ server } = await testPki());
    folder = await keyFolder();
    writeFileSync(join(folder, 'plain.xml'), PLAIN);
  });
  const decrypt = (xml) =>
    xmlsec1(folder, ['decrypt', '--trusted-pem', 'ca.pem', '--privkey-pem', 'server.key,server.pem'], xml);

  for (const [cipher, { uri, keyBytes }] of Object.entries(CIPHERS)) {
    for (const keyTransport of ['rsa-oaep-mgf1p', 'rsa-1_5']) {
      it(`${cipher} with ${keyTransport} decrypts in both directions`, async () => {
        const ours = encryptXml(PLAIN, { recipient: server.certificate, cipher, keyTransport });
        expect(textOf(parseXml(await decrypt(ours)).root)).to.equal('Příliš 😀');

        const empty = '<CipherData><CipherValue/></CipherData>';
        const key = `<EncryptedKey xmlns="${XENC}"><EncryptionMethod Algorithm="${XENC}${keyTransport}"/>${empty}</EncryptedKey>`;
        const template = `<EncryptedData xmlns="${XENC}" Type="${XENC}Element"><EncryptionMethod Algorithm="${uri}"/><KeyInfo xmlns="http://www.w3.org/2000/09/xmldsig#">${key}</KeyInfo>${empty}</EncryptedData>`;
        const sessionKey = `${cipher === 'tripledes-cbc' ? 'des' : 'aes'}-${keyBytes * 8}`;
        const args = [
          'encrypt',
          '--pubkey-cert-pem',
          'server.pem',
          '--session-key',
          sessionKey,
          '--xml-data',
          'plain.xml',
        ];
        const theirs = parseXml(await xmlsec1(folder, args, template)).root;
        const { root } = await decryptXml(theirs, { privateKey: server.privateKey, allowRsa15: true });
        expect(textOf(root)).to.equal('Příliš 😀');
      });
    }
  }

  it('verifies our signed replies and faults', async () => {
    const signer = echoServer({
      interceptors: [wsSecurity(echoService, { sign: { credential: server } }), addressing()],
    });
    const ids = ['Body', 'Timestamp', 'Action', 'MessageID', 'To', 'RelatesTo'].flatMap((name) => [
      '--id-attr:Id',
      name,
    ]);
    for (const [text, version] of [
      ['Zażółć\r\n & <', '1.1'],
      ['decline', '1.2'],
    ]) {
      await Promise.allSettled([signer.client([withAddressing()], { version }).echo({ text, data: [] })]);
      await xmlsec1(folder, ['verify', '--pubkey-cert-pem', 'server.pem', ...ids], signer.last.record.replyXml);
    }
  });

  it('decrypts the Body of our reply', async () => {
    const encrypt = { recipient: server.certificate };
    const { text } = await echoServer({ interceptors: [wsSecurity(echoService, { encrypt })] }).post(envelope());
    expect(text).not.to.include('Zażółć');
    // xmlsec1 knows no SecurityTokenReference, so the key is moved to where it looks.
    const moved = text
      .replace(KEY, '')
      .replace(/<wsse:SecurityTokenReference.*<\/wsse:SecurityTokenReference>/s, KEY.exec(text)[0]);
    expect(await decrypt(moved)).to.include('Zażółć');
  });
});
