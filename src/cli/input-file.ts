import { readFileSync } from 'node:fs';
import {
  CertificateFormatError,
  type Credential,
  readCertificates,
  readCredential,
} from '../security/pki/certificate.js';
import { XmlError } from '../xml/errors.js';
import { DEFAULT_XML_LIMITS, parseXml } from '../xml/parse.js';
import type { XmlDocument } from '../xml/tree.js';
import { CommandError } from './command-error.js';

/** A user's own file may be larger than what a server takes from strangers. */
export const FILE_LIMITS = { ...DEFAULT_XML_LIMITS, nodes: 10_000_000 };

/** Reads a file, or standard input for `-`. What cannot be read or understood ends the command with status 2. */
export function readInput<T>(file: string, understand: (bytes: Buffer) => T): T {
  try {
    return understand(readFileSync(file === '-' ? 0 : file));
  } catch (error) {
    const { code, syscall } = error as NodeJS.ErrnoException;
    if (error instanceof XmlError || error instanceof CertificateFormatError) {
      throw new CommandError(`${file}: ${error.message}`, 2);
    }
    throw syscall ? new CommandError(`Cannot read ${file} (${code}).`, 2) : error;
  }
}

export function readXmlInput(file: string): XmlDocument {
  return readInput(file, (bytes) => parseXml(bytes, FILE_LIMITS));
}

export function readCredentialInput(certificateFile: string, keyFile: string): Credential {
  const certificates = readInput(certificateFile, readCertificates).join('');
  return readInput(keyFile, (pem) => readCredential(certificates, pem, process.env.SOAPSTONE_KEY_PASSPHRASE));
}
