import { md4 } from 'js-md4';
import type { SecretScheme } from '../credentials.js';

/** What Windows keeps of a password, in hexadecimal. OpenSSL 3 offers MD4 only with its legacy provider. */
export const ntHash: SecretScheme = { name: 'nt', derive: (password) => md4.hex(Buffer.from(password, 'utf16le')) };
