import { createHash, randomBytes } from 'node:crypto';
import { readdirSync, statSync, utimesSync } from 'node:fs';
import { join } from 'node:path';
import { Readable } from 'node:stream';
import { expect } from 'chai';
import { Binary } from '../../src/binding/binary.js';
import { blobMigrations, Blobs } from '../../src/store/blobs.js';
import { freshDatabase } from '../support/database.js';
import { temporaryFolder } from '../support/folders.js';
import { rejection } from '../support/rejection.js';

describe('the blob store', () => {
  const large = randomBytes(200_000);
  let database, folder: string, blobs: Blobs;
  const files = () =>
    readdirSync(folder, { recursive: true })
      .map((name) => join(folder, name))
      .filter((path) => statSync(path).isFile());
  const keep = (blob) => database.transaction((tx) => blobs.keep(tx, blob));

  beforeEach(async () => {
    database = await freshDatabase({ blobs: blobMigrations });
    blobs = new Blobs((folder = temporaryFolder()), database);
  });
  afterEach(() => database.close());

  for (const content of [Buffer.alloc(0), Buffer.from([0, 255]), large]) {
    it(`returns ${content.length} bytes as they were, until they are removed`, async () => {
      const blob = await blobs.put(Binary.from(content, 'application/pdf'));
      await keep(blob);
      const { binary, sha256 } = await blobs.get(blob.id);
      expect([await binary.bytes(), binary.size, binary.contentType]).to.eql([
        content,
        content.length,
        'application/pdf',
      ]);
      expect(sha256).to.equal(createHash('sha256').update(content).digest('hex'));
      await database.transaction((tx) => blobs.remove(tx, blob.id));
      expect((await rejection(blobs.get(blob.id))).message).to.include('There is no blob');
    });
  }

  it('keeps a staged attachment without copying it', async () => {
    const staged = await blobs.stage(Readable.from([large]), 'image/png');
    const [{ ino }] = files().map((path) => statSync(path));
    const blob = await blobs.put(staged.binary.withContentType('image/gif'));
    await staged.discard();
    expect(files().map((path) => statSync(path).ino)).to.eql([ino]);
    expect(await blob.binary.bytes()).to.eql(large);
  });

  it('leaves nothing of a broken upload', async () => {
    async function* broken() {
      yield large;
      throw new Error('reset');
    }
    expect((await rejection(blobs.stage(broken(), 'image/png'))).message).to.equal('reset');
    expect(files()).to.eql([]);
  });

  it('refuses content that has vanished', async () => {
    const staged = await blobs.stage(Readable.from([large]), 'image/png');
    await staged.discard();
    expect([(await rejection(blobs.put(staged.binary))).code, files()]).to.eql(['ENOENT', []]);
  });

  it('sweeps and discards only what nobody kept', async () => {
    const [kept, refused] = await Promise.all([1, 2, 3].map(() => blobs.put(Binary.from(large))));
    await keep(kept);
    await Promise.all([blobs.discard(kept), blobs.discard(refused), blobs.stage(Readable.from([large]), 'image/png')]);
    expect([await blobs.sweep(), files().length]).to.eql([0, 3]);
    for (const path of files()) utimesSync(path, 0, 0);
    expect([await blobs.sweep(), files().length]).to.eql([2, 1]);
    expect(await (await blobs.get(kept.id)).binary.bytes()).to.eql(large);
  });
});
