import { createHmac, randomBytes } from 'node:crypto';
import type { Clock } from '../../security/clock.js';
import {
  mismatch,
  unknownUser,
  type Login,
  type PasswordLogin,
  type SecretLogin,
} from '../../soap/auth/credentials.js';
import { wrongPassword } from '../../soap/auth/errors.js';
import type { SecretBox } from '../secret-box.js';
import { HashQueue } from './hash-queue.js';
import { networkOf } from './network.js';
import { DECOY_HASH, matchesHash } from './password-hash.js';
import type { AccountRow } from './tables.js';
import { Throttle } from './throttle.js';

const MAX_REMEMBERED = 50_000;

// The thread pool that it protects belongs to the process, so all services share it.
const hashQueue = new HashQueue();

/** Checks one service's logins. The account is read for each, so a change takes effect at once on every node. */
export class LoginCheck {
  private readonly throttle: Throttle;
  private readonly key = randomBytes(32);
  private readonly decoySecret = randomBytes(21).toString('base64');
  private readonly decoySecrets: string;
  /** Keyed hashes of the pairs of stored hash and password that scrypt has confirmed. */
  private readonly confirmed = new Set<string>();
  private readonly underWay = new Map<string, Promise<boolean>>();
  /** Who last logged in on each connection. Others who fail from the same address do not slow it down. */
  private readonly loggedIn = new WeakMap<object, string>();

  constructor(
    private readonly read: (name: string) => Promise<AccountRow | undefined>,
    private readonly secrets: SecretBox,
    clock: Clock,
  ) {
    this.throttle = new Throttle(clock);
    this.decoySecrets = secrets.seal('{}');
  }

  async verify(login: Login): Promise<AccountRow> {
    const { username, peer } = login;
    const source = this.keyed(networkOf(peer.address), username);
    let row = await this.read(username);
    const turn = this.loggedIn.get(peer.connection) === username ? undefined : this.throttle.turn(source);
    if (turn) row = await turn.then(() => this.read(username));

    // A disabled account takes the way of an unknown one, or the time would tell that its password is right.
    const usable = row?.enabled ? row : undefined;
    this.loggedIn.delete(peer.connection);
    const right = await ('password' in login
      ? this.checkPassword(login, usable?.password_hash ?? DECOY_HASH, source)
      : this.checkSecret(login, usable?.secrets, source));
    if (!right || !usable) throw wrongPassword(this.reason(login, row));
    // A proxy's connection carries many clients.
    if (!peer.viaTrustedProxy) this.loggedIn.set(peer.connection, username);
    return usable;
  }

  private checkPassword({ username, password, peer }: PasswordLogin, hash: string, source: string): Promise<boolean> {
    const pair = this.keyed(username, hash, password);
    if (this.confirmed.has(pair)) return Promise.resolve(true);
    const attempt = pair + source;
    const joined = this.underWay.get(attempt);
    if (joined) return joined;
    // Counted in advance, or guesses sent all at once would all be free.
    this.throttle.fail(source);
    const check = hashQueue
      .run(peer.address, () => matchesHash(password, hash))
      .then((right) => {
        if (!right) return false;
        this.throttle.forgive(source);
        if (this.confirmed.size >= MAX_REMEMBERED) this.confirmed.clear();
        this.confirmed.add(pair);
        return true;
      })
      .finally(() => this.underWay.delete(attempt));
    this.underWay.set(attempt, check);
    return check;
  }

  private checkSecret(login: SecretLogin, sealed: string | null | undefined, source: string): boolean {
    const secret = this.secretOf(login, sealed);
    const right = login.matches(secret ?? this.decoySecret) && secret !== undefined;
    if (!right) this.throttle.fail(source);
    return right;
  }

  private secretOf({ scheme }: SecretLogin, sealed: string | null | undefined): string | undefined {
    return (JSON.parse(this.secrets.open(sealed ?? this.decoySecrets)) as Record<string, string>)[scheme.name];
  }

  private reason(login: Login, row: AccountRow | undefined): string {
    const lacksSecret = 'scheme' in login && this.secretOf(login, row?.secrets) === undefined;
    if (!row) return unknownUser(login);
    if (!row.enabled) return `The account '${row.name}' is disabled.`;
    if (row.password_hash === null) return `The account '${row.name}' has no password.`;
    if (lacksSecret) return `The password of '${row.name}' is not stored in the '${login.scheme.name}' form.`;
    return mismatch(login);
  }

  private keyed(...values: string[]): string {
    return createHmac('sha256', this.key).update(JSON.stringify(values)).digest('base64');
  }
}
