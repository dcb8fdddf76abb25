import { createHash } from 'node:crypto';
import bcrypt from 'bcryptjs';
import { HashQueue } from '../../../store/accounts/hash-queue.js';
import { badRequest } from '../errors.js';

const COST = 10;
const BCRYPT_HASH = /^\$2[aby]\$(0[4-9]|1[0-4])\$[./A-Za-z\d]{53}$/;

/** What is stored for a monitoring token, which may have been hashed already. */
export async function tokenHash(sent: string): Promise<string> {
  const token = sent.trim();
  if (BCRYPT_HASH.test(token)) return token;
  if (/^\$2.?\$/.test(token)) throw badRequest('The password is not a bcrypt hash with a cost from 4 to 14.');
  if (!/^[ -~]{1,72}$/.test(token)) throw badRequest('The password must have from 1 to 72 ASCII characters.');
  return bcrypt.hash(token, COST);
}

/** Checks monitoring tokens. A monitor that calls every second pays for one hash. */
export class MonitorTokens {
  private readonly queue = new HashQueue();
  private lastAccepted: string | undefined;

  async matches(token: string, hash: string, address: string): Promise<boolean> {
    const pair = createHash('sha256').update(hash).update(token).digest('hex');
    if (pair === this.lastAccepted) return true;
    const accepted = await this.queue.run(address, () => bcrypt.compare(token, hash));
    if (accepted) this.lastAccepted = pair;
    return accepted;
  }
}
