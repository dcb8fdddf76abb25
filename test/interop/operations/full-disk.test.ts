import { execFileSync, spawnSync } from 'node:child_process';
import { rmSync, statfsSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'chai';
import * as puesc from '../../services/puesc/support.js';
import { temporaryFolder } from '../../support/folders.js';
import { Ledger, SERVICES } from './ledger.js';
import { Node } from './node.js';
import { newId, puescRequest } from './writers.js';

const DISK_BYTES = 16 * 1024 * 1024;

describe('a full disk', function () {
  this.timeout(300_000);

  async function check(node: Node, fill: () => void, free: () => void) {
    try {
      const ledger = await Ledger.open(await node.start());
      await ledger.writeToEach(node);
      fill();
      const failures = async (service) => {
        const { text } = await node.probe('/metrics');
        return text.match(new RegExp(`service="${service}".*outcome="failed".*`, 'g'))?.join();
      };
      for (const service of SERVICES) {
        const before = await failures(service);
        // Space that a file already has may take a few more.
        for (let left = 300; await ledger.write(node, service); left--) expect(left, service).to.be.above(0);
        expect(await failures(service), `${service}: ${ledger.lastError.get(service)}`).not.to.equal(before);
      }
      const { status, text } = await node.post(puesc.PATH, puescRequest(node, newId()));
      expect([status, /<faultcode>\w+:Server/.test(text), /ENOSPC|EFBIG|SQLITE|sysRef/.test(text)], text).to.eql([
        500,
        true,
        false,
      ]);

      free();
      await ledger.writeToEach(node);
      const served = await ledger.verify(node);
      await node.kill();
      expect(await ledger.verify(await node.start())).to.eql(served);
    } finally {
      await node.kill();
    }
  }

  it('gives a server fault and no acknowledgement, and the server recovers once there is room', async function () {
    const data = temporaryFolder();
    if (spawnSync('mount', ['-t', 'tmpfs', '-o', `size=${DISK_BYTES}`, 'tmpfs', data]).status !== 0) {
      console.log('      No tmpfs can be mounted here, so a limit on the size of files stands in for it.');
      const node = new Node();
      const limit = (size) => void execFileSync('prlimit', [`--pid=${node.child.pid}`, `--fsize=${size}:`]);
      return check(
        node,
        () => limit(0),
        () => limit('unlimited'),
      );
    }
    const ballast = join(data, 'ballast');
    const fill = () => {
      const { blocks, bsize } = statfsSync(data);
      expect(blocks * bsize).to.equal(DISK_BYTES);
      expect(() => writeFileSync(ballast, Buffer.alloc(DISK_BYTES))).to.throw('ENOSPC');
    };
    await check(new Node({ data }), fill, () => rmSync(ballast)).finally(() => execFileSync('umount', [data]));
  });
});
