import { isUtf8 } from 'node:buffer';
import { buffer } from 'node:stream/consumers';
import yauzl from 'yauzl';
import { asError } from '../../../soap/errors.js';
import { excerpt } from '../../../xml/errors.js';

export class ZipError extends Error {
  override readonly name = 'ZipError';
}

/** What the containers of one submission may still unpack. */
export interface Allowance {
  bytes: number;
  entries: number;
}

const UTF8_NAME = 0x800;
const MAX_NAME_LENGTH = 1000;

/** The files of a ZIP archive, one at a time. Sizes are counted before anything is inflated, and yauzl enforces them. */
export async function* unzip(archive: Buffer, allowance: Allowance): AsyncGenerator<{ name: string; bytes: Buffer }> {
  try {
    const zip = await yauzl.fromBufferPromise(archive, { lazyEntries: true, decodeStrings: false });
    if ((allowance.entries -= zip.entryCount) < 0) throw new ZipError('It holds too many files.');
    for await (const entry of zip.eachEntry()) {
      const name = nameOf(entry);
      if (name.endsWith('/')) continue;
      if ((allowance.bytes -= entry.uncompressedSize) < 0)
        throw new ZipError('It unpacks to more than maxUnpackedBytes.');
      yield { name, bytes: await buffer(await zip.openReadStreamPromise(entry)) };
    }
  } catch (error) {
    if (error instanceof ZipError) throw error;
    throw new ZipError(`It is not a readable ZIP file (${excerpt(asError(error).message, 200)}).`, { cause: error });
  }
}

function nameOf({ generalPurposeBitFlag: flags, fileNameRaw: raw, extraFields }: yauzl.Entry): string {
  // Several programs write UTF-8 without saying so, and code page 437 is hardly ever valid UTF-8 by chance.
  const name = yauzl.getFileNameLowLevel(isUtf8(raw) ? flags | UTF8_NAME : flags, raw, extraFields, false);
  if (yauzl.validateFileName(name) === null && name.length <= MAX_NAME_LENGTH && !/\p{Cc}/u.test(name)) return name;
  throw new ZipError(`The file name ${JSON.stringify(excerpt(name))} is not acceptable.`);
}
