import { createHash } from 'node:crypto';
import bcrypt from 'bcryptjs';
import type { Clock } from '../../../security/clock.js';
import { HashQueue } from '../../../store/accounts/hash-queue.js';
import { networkOf } from '../../../store/accounts/network.js';
import { Throttle } from '../../../store/accounts/throttle.js';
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
  private readonly throttle: Throttle;
  private lastAccepted: string | undefined;

  constructor(clock: Clock) {
    this.throttle = new Throttle(clock);
  }

  async matches(token: string, hash: string, address: string): Promise<boolean> {
    // bcrypt runs on the main thread, so unthrottled guesses would slow every service down.
    const source = networkOf(address);
    const turn = this.throttle.turn(source);
    if (turn) await turn;
    const pair = createHash('sha256').update(hash).update(token).digest('hex');
    if (pair === this.lastAccepted) return true;
    this.throttle.fail(source);
    const accepted = await this.queue.run(address, () => bcrypt.compare(token, hash));
    if (!accepted) return false;
    this.throttle.forgive(source);
    this.lastAccepted = pair;
    return true;
  }
}
