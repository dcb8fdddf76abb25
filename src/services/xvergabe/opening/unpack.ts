import { subtle } from 'node:crypto';
import { Binary } from '../../../binding/binary.js';
import { CmsError, cmsTypeOf } from '../../../security/cms/content-info.js';
import { decryptCms } from '../../../security/cms/decrypt.js';
import { type VerifiedCms, verifyCms } from '../../../security/cms/verify.js';
import type { Credential } from '../../../security/pki/certificate.js';
import { TrustError } from '../../../security/pki/errors.js';
import { issuerName, subjectName } from '../../../security/pki/names.js';
import type { Upload } from '../mailbox/files.js';
import type { Platform } from '../settings.js';
import type { Finding, ReportedFile } from './report.js';
import { type Allowance, unzip, ZipError } from './unzip.js';

const SIGNED_SUFFIX = /\.(p7[sm]|pkcs7)$/i;
const MAX_ENTRIES = 5000;

interface UnpackOptions {
  /** Absent when the tender asked for no encryption. */
  readonly recipient: Omit<Credential, 'chain'> | undefined;
  readonly receivedAt: Date;
  /** The name of the content list, if there should be one. */
  readonly listName?: string;
}

/** Takes one submission apart, a file at a time, and notes what it finds. */
export class Unpacker {
  readonly findings: Finding[] = [];
  /** With the places of the file, and of the document inside it, among what {@link unpack} yields. */
  readonly files: (ReportedFile & { index: number; contentIndex?: number })[] = [];
  contentList: { readonly file: ReportedFile; readonly bytes: Buffer } | undefined;
  private readonly allowance: Allowance;
  private yielded = 0;

  constructor(
    private readonly platform: Platform,
    private readonly options: UnpackOptions,
  ) {
    this.allowance = { bytes: platform.settings.maxUnpackedBytes, entries: MAX_ENTRIES };
  }

  /** Yields the files to keep. */
  async *unpack(parts: readonly Upload<Binary>[]): AsyncGenerator<Upload<Binary>> {
    for (const { role, fileName, content } of parts) {
      if (role === 'attachment') yield* this.examine(fileName, await content.bytes());
      if (role === 'primary-container') yield* this.container('primary', fileName, await content.bytes());
      if (role === 'secondary-container') yield* this.container('secondary', fileName, await content.bytes());
    }
  }

  private async *container(
    container: 'primary' | 'secondary',
    file: string,
    sealed: Buffer,
  ): AsyncGenerator<Upload<Binary>> {
    try {
      for await (const { name, bytes } of unzip(await this.decrypt(file, sealed), this.allowance)) {
        yield* this.examine(name, bytes, container);
      }
    } catch (error) {
      if (!(error instanceof CmsError || error instanceof ZipError)) throw error;
      this.findings.push({ code: 'container-unreadable', file, text: error.message });
    }
  }

  private async decrypt(file: string, bytes: Buffer): Promise<Buffer> {
    const { recipient } = this.options;
    if (cmsTypeOf(bytes) !== 'enveloped') {
      if (recipient) this.findings.push({ code: 'container-not-encrypted', file, text: 'It came without encryption.' });
      return bytes;
    }
    if (!recipient) throw new CmsError('undecryptable', 'It is encrypted, but the tender named no certificate.');
    return decryptCms(bytes, recipient);
  }

  private async *examine(
    name: string,
    bytes: Buffer,
    container?: ReportedFile['container'],
  ): AsyncGenerator<Upload<Binary>> {
    const signed = await this.verify(name, bytes);
    const plainName = name.replace(SIGNED_SUFFIX, '');
    const file = {
      name,
      container,
      size: bytes.length,
      sha512: Buffer.from(await subtle.digest('SHA-512', bytes)).toString('hex'),
      signatures: signed ? await this.describe(signed) : [],
      index: this.yielded++,
      contentIndex: signed && this.yielded++,
    };
    this.files.push(file);
    if (container === 'primary' && plainName.toLowerCase() === this.options.listName) {
      // Where there is both a plain and a signed list, the signed one counts.
      if (signed || !this.contentList) this.contentList = { file, bytes: signed?.content ?? bytes };
    }
    yield { role: 'unpacked', fileName: name, content: Binary.from(bytes) };
    if (signed) yield { role: 'unpacked', fileName: plainName, content: Binary.from(signed.content) };
  }

  private async verify(file: string, bytes: Buffer): Promise<VerifiedCms | undefined> {
    if (cmsTypeOf(bytes) !== 'signed') return undefined;
    try {
      return await verifyCms(bytes);
    } catch (error) {
      if (!(error instanceof CmsError)) throw error;
      this.findings.push({ code: 'signature-invalid', file, text: error.message });
      return undefined;
    }
  }

  private async describe({ signers, chain }: VerifiedCms): Promise<ReportedFile['signatures']> {
    const signatures: ReportedFile['signatures'] = [];
    for (const { certificate, hash } of signers) {
      const names = { signer: subjectName(certificate), issuer: issuerName(certificate), hash };
      try {
        await this.platform.trust.verify(certificate, { chain, usage: 'signing', at: this.options.receivedAt });
        signatures.push({ ...names, trusted: true });
      } catch (error) {
        if (!(error instanceof TrustError)) throw error;
        signatures.push({ ...names, trusted: false, distrust: error.message });
      }
    }
    return signatures;
  }
}
