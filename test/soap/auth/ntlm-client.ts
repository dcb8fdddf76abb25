import { createHmac, randomBytes } from 'node:crypto';
import { ntHash } from '../../../src/soap/auth/ntlm/nt-hash.js';

const start = (type, size) => {
  const header = Buffer.alloc(size);
  header.write('NTLMSSP\0');
  header.writeUInt32LE(type, 8);
  return header;
};

export function negotiateMessage() {
  const message = start(1, 32);
  message.writeUInt32LE(0x0008_8205, 12);
  return message;
}

/** The third message. `response` stands in for the NTLMv2 response. */
export function authenticateMessage(challenge: Buffer, { user, password, domain = '', response = undefined }) {
  const hmac = (key, ...parts) => createHmac('md5', key).update(Buffer.concat(parts)).digest();
  const wide = (text) => Buffer.from(text, 'utf16le');
  const information = challenge.subarray(challenge.readUInt32LE(44));
  const blob = Buffer.concat([Buffer.of(1, 1), Buffer.alloc(14), randomBytes(8), Buffer.alloc(4), information]);
  const key = hmac(Buffer.from(ntHash.derive(password), 'hex'), wide(user.toUpperCase() + domain));
  const fields = [
    response ?? Buffer.concat([hmac(key, challenge.subarray(24, 32), blob), blob]),
    wide(domain),
    wide(user),
  ];
  const header = start(3, 64);
  let offset = header.length;
  fields.forEach(({ length }, index) => {
    header.writeUInt16LE(length, 20 + 8 * index);
    header.writeUInt32LE(offset, 24 + 8 * index);
    offset += length;
  });
  header.writeUInt32LE(1, 60);
  return Buffer.concat([header, ...fields]);
}
