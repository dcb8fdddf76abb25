import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'chai';
import type { Credential } from '../../../src/security/pki/certificate.js';
import { LORRY } from '../../services/efti/support.js';
import { DAY } from '../../support/clock.js';
import { temporaryFolder } from '../../support/folders.js';
import { runPython } from '../../support/programs.js';
import { startSandbox, type TestSandbox } from '../../support/sandbox.js';

describe('eFTI with Python clients', () => {
  let sandbox: TestSandbox;
  const python = async (script: string, ...args: string[]) =>
    JSON.parse(await runPython(join(import.meta.dirname, script), [sandbox.infoFile, ...args]));
  const keyOf = () => sandbox.credential('efti-authority').privateKey;
  function fileOf({ certificate }: Credential) {
    const path = join(temporaryFolder(), 'certificate.pem');
    writeFileSync(path, certificate.toString());
    return path;
  }
  before(
    async () =>
      (sandbox = await startSandbox({ services: ['efti'], settings: { efti: { searchTimeoutSeconds: 120 } } })),
  );
  after(() => sandbox.stop());

  it('lets zeep search, fetch and follow up in two countries, and nobody else read along', async () => {
    const expired = await sandbox.issue({
      subject: 'CN=old',
      privateKey: keyOf(),
      notBefore: new Date(0),
      notAfter: new Date(DAY),
    });
    expect(await python('authority.py', fileOf(expired))).to.deep.equal({
      countries: ['EE READY 1', 'LT READY 1'],
      cargo: [
        ['Sawn timber', 'READY'],
        ['Flat-packed furniture', 'READY'],
      ],
      other: ['UNAUTHORIZED', 'Given correlationId does not belong to authenticated user!', null],
      missing: ['UNAUTHORIZED', 'Certificate not found', null],
      expired: ['UNAUTHORIZED', 'Certificate not valid', null],
    });
  });

  it('exchanges messages and receipts with an independent AS4 peer', async () => {
    const peer = await sandbox.authority.issueServer({ subject: 'CN=eu-lv01', privateKey: keyOf() });
    expect(await python('peer.py', fileOf(peer), sandbox.info.identities['efti-authority'].key)).to.deep.equal({
      message: 'receipt',
      answer: ['first@python', LORRY.datasetId],
      duplicate: 'receipt',
      'signed again': 'receipt',
      'changed ciphertext': 'EBMS:0102',
      'changed attachment': 'EBMS:0101',
      'unsigned attachment': 'EBMS:0103',
      'unknown party': 'EBMS:0010',
      'another party': 'EBMS:0101',
      'no client certificate': 'EBMS:0101',
      uncompressed: 'receipt',
      'next answer': ['plain@python', LORRY.datasetId],
    });
    await sandbox.drainJobs();
    const messages = (await sandbox.admin('GET', '/api/efti/messages?partner=eu-lv01')).body;
    expect(messages.map(({ state }) => state)).to.deep.equal([
      'acknowledged',
      'processed',
      'acknowledged',
      'processed',
    ]);
  });
});
