import { createHmac, randomUUID } from 'node:crypto';
import type { Peer } from '../../http/route.js';

/**
 * Server challenges that need no storage. Each follows from a key, from its time, which an NTLMv2 response repeats, and
 * from whom it was given to: a direct connection, or the client's address where a proxy shares its connections out.
 */
export class Challenges {
  private readonly connections = new WeakMap<object, string>();

  constructor(private readonly key: Buffer) {}

  issue(peer: Peer, time: number): Buffer {
    const holder = this.holderOf(peer) ?? randomUUID();
    if (!peer.viaTrustedProxy) this.connections.set(peer.connection, holder);
    return this.compute(holder, time);
  }

  /** `undefined` on a direct connection that has had none. */
  recall(peer: Peer, time: number): Buffer | undefined {
    const holder = this.holderOf(peer);
    return holder === undefined ? undefined : this.compute(holder, time);
  }

  private holderOf({ viaTrustedProxy, address, connection }: Peer): string | undefined {
    return viaTrustedProxy ? address : this.connections.get(connection);
  }

  private compute(holder: string, time: number): Buffer {
    return createHmac('sha256', this.key).update(`${holder} ${time}`).digest().subarray(0, 8);
  }
}
