import { createCipheriv, createDecipheriv, hkdfSync, randomBytes } from 'node:crypto';
import { join } from 'node:path';
import { readOrCreateFile } from './files.js';

export const KEY_FILE = 'secret.key';

const CIPHER = 'aes-256-gcm';
const PREFIX = 'v1.';
const KEY_BYTES = 32;
const IV_BYTES = 12;
const TAG_BYTES = 16;

/** Encrypts the secrets that must be stored and read back, such as the password for an outbound call. */
export class SecretBox {
  private readonly key: Buffer;

  /** @param key 32 bytes in base64. */
  constructor(key: string) {
    this.key = Buffer.from(key, 'base64');
    if (this.key.length !== KEY_BYTES) throw new Error(`The secret key must be ${KEY_BYTES} bytes in base64`);
  }

  /** With the given key, or else the one in the folder's `secret.key`, which is made on first use. */
  static async load(dataFolder: string, key?: string): Promise<SecretBox> {
    const generate = (): string => `${randomBytes(KEY_BYTES).toString('base64')}\n`;
    return new SecretBox(key ?? (await readOrCreateFile(join(dataFolder, KEY_FILE), generate)));
  }

  /** A key for one purpose, which every node of an installation arrives at. */
  deriveKey(purpose: string): Buffer {
    return Buffer.from(hkdfSync('sha256', this.key, '', purpose, KEY_BYTES));
  }

  /** Text for a `text` column. */
  seal(secret: string): string {
    const iv = randomBytes(IV_BYTES);
    const cipher = createCipheriv(CIPHER, this.key, iv);
    return PREFIX + Buffer.concat([iv, cipher.update(secret), cipher.final(), cipher.getAuthTag()]).toString('base64');
  }

  open(sealed: string): string {
    const bytes = Buffer.from(sealed.slice(PREFIX.length), 'base64');
    try {
      const decipher = createDecipheriv(CIPHER, this.key, bytes.subarray(0, IV_BYTES), { authTagLength: TAG_BYTES });
      decipher.setAuthTag(bytes.subarray(-TAG_BYTES));
      return Buffer.concat([decipher.update(bytes.subarray(IV_BYTES, -TAG_BYTES)), decipher.final()]).toString();
    } catch (cause) {
      throw new Error('A stored secret cannot be decrypted: it is damaged, or was written with another secret key', {
        cause,
      });
    }
  }
}
