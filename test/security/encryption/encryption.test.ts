import { constants, publicEncrypt, randomBytes } from 'node:crypto';
import { promisify } from 'node:util';
import { expect } from 'chai';
import xmlEncryption from 'xml-encryption';
import { CIPHERS, XENC } from '../../../src/security/encryption/cipher.js';
import { decryptInPlace, decryptXml } from '../../../src/security/encryption/decrypt.js';
import { encryptXml } from '../../../src/security/encryption/encrypt.js';
import { DecryptionError } from '../../../src/security/encryption/errors.js';
import { decryptPkcs1, unwrapPkcs1 } from '../../../src/security/encryption/rsa-pkcs1.js';
import { parseXml } from '../../../src/xml/parse.js';
import { childElements } from '../../../src/xml/tree.js';
import { testPki } from '../../soap/wss/support.js';
import { rejection } from '../../support/rejection.js';

const PLAIN = '<doc xmlns="urn:d">Příliš 😀</doc>';

describe('XML Encryption', () => {
  let recipient, privateKey;
  before(async () => ({ certificate: recipient, privateKey } = (await testPki()).server));
  const placed = (xml) => childElements(parseXml(`<outer xmlns:p="urn:p">${xml}</outer>`).root)[0];
  const decrypt = (xml) => decryptXml(placed(xml), { privateKey, allowRsa15: true });

  it('reads what it writes, with every cipher and key transport', async () => {
    for (const cipher of Object.keys(CIPHERS)) {
      for (const keyTransport of ['rsa-oaep-mgf1p', 'rsa-oaep', 'rsa-1_5']) {
        expect((await decrypt(encryptXml(PLAIN, { recipient, cipher, keyTransport }))).text).to.equal(PLAIN);
      }
    }
  });

  it('reads OAEP with two different hashes', async () => {
    const xml = await promisify(xmlEncryption.encrypt)(PLAIN, {
      rsa_pub: recipient.toString(),
      pem: recipient.toString(),
      encryptionAlgorithm: CIPHERS['aes128-gcm'].uri,
      keyEncryptionAlgorithm: `${XENC}rsa-oaep-mgf1p`,
      keyEncryptionDigest: 'sha256',
    });
    expect((await decrypt(xml)).text).to.equal(PLAIN);
  });

  it('follows a RetrievalMethod', async () => {
    const xml = encryptXml(PLAIN, { recipient });
    const [key] = /<xenc:EncryptedKey.*<\/xenc:EncryptedKey>/.exec(xml);
    const apart = xml.replace(key, '<ds:RetrievalMethod URI="#k"/>') + key.replace('>', ' Id="k">');
    expect((await decrypt(apart)).text).to.equal(PLAIN);
  });

  it('resolves prefixes that the plaintext inherits', async () => {
    expect((await decrypt(encryptXml('<p:doc/>', { recipient }))).root.namespace).to.equal('urn:p');
  });

  it('refuses plaintext that closes what is around it', async () => {
    for (const name of ['outer', 'context']) {
      const data = placed(encryptXml(`</${name}><${name}>`, { recipient, type: 'Content' }));
      expect(await rejection(decryptInPlace(data, { privateKey }))).to.be.instanceOf(DecryptionError);
    }
  });

  it('fails in one way, whatever is wrong', async () => {
    const good = encryptXml(PLAIN, { recipient, cipher: 'aes256-cbc' });
    const broken = [
      encryptXml('not XML', { recipient }),
      encryptXml('<a/><b/>', { recipient }),
      encryptXml('<!DOCTYPE a><a/>', { recipient }),
      encryptXml(PLAIN, { recipient: (await testPki()).anna.certificate }),
      good.replace('aes256-cbc', 'aes128-cbc'),
      good.replace('aes256-cbc', 'rot13'),
      good.replace(/(.*<xenc:CipherValue>)[^<]*/, '$1AAAA'),
      good.replace(/(.*)<xenc:CipherValue>[^<]*<\/xenc:CipherValue>/, '$1<xenc:CipherReference URI="cid:a"/>'),
      good.replace(/<xenc:EncryptedKey.*<\/xenc:EncryptedKey>/, ''),
      PLAIN,
    ];
    for (const xml of broken) {
      expect(await rejection(decrypt(xml))).to.include({ message: 'The encrypted data could not be decrypted.' });
    }
  });

  describe('RSA PKCS#1 v1.5', () => {
    const key = randomBytes(16);
    const wrap = (change = {}) => {
      const block = Object.assign(Buffer.concat([Buffer.of(0, 2), Buffer.alloc(237, 7), Buffer.of(0), key]), change);
      return publicEncrypt({ key: recipient.publicKey, padding: constants.RSA_NO_PADDING }, block);
    };

    it('unwraps a well-padded key', () => expect(unwrapPkcs1(wrap(), privateKey, 16)).to.eql(key));

    it('decrypts messages of any length, and substitutes ones of varying length', () => {
      for (const message of [Buffer.alloc(0), Buffer.of(0, 0, 1), randomBytes(245)]) {
        const encrypted = publicEncrypt({ key: recipient.publicKey, padding: constants.RSA_PKCS1_PADDING }, message);
        expect(decryptPkcs1(encrypted, privateKey)).to.eql(message);
      }
      const bad = [{ 0: 1 }, { 1: 1 }, { 2: 0 }, { 9: 0 }, Buffer.alloc(256, 7).fill(0, 0, 1).fill(2, 1, 2)].map(wrap);
      const substitutes = bad.map((encrypted) => decryptPkcs1(encrypted, privateKey));
      expect(substitutes.some((one) => one.includes(key) || one.includes(Buffer.alloc(16, 7)))).to.equal(false);
      expect(new Set(substitutes.map(({ length }) => length)).size).to.be.above(1);
    });

    it('gives each bad input a substitute of its own, the same each time', () => {
      const padded = [{ 0: 1 }, { 1: 1 }, { 2: 0 }, { 238: 0 }, { 239: 1 }].map(wrap);
      const substitutes = [...padded, Buffer.alloc(0), Buffer.alloc(256, 255), Buffer.alloc(5000, 1)].map((wrapped) => {
        const substitute = unwrapPkcs1(wrapped, privateKey, 16);
        expect(substitute)
          .to.have.length(16)
          .and.eql(unwrapPkcs1(wrapped, privateKey, 16));
        return substitute.toString('hex');
      });
      expect(new Set([...substitutes, key.toString('hex')]).size).to.equal(9);
    });
  });
});
