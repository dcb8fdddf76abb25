import { randomInt } from 'node:crypto';
import { connect } from 'node:net';
import packet, { type Answer, type Packet, type RecordType } from 'dns-packet';
import type { Clock } from '../../../security/clock.js';
import { asError } from '../../../soap/errors.js';
import { errorCode } from '../../../store/error-code.js';
import { SmlError } from '../errors.js';
import { type Signer, unsigned } from './outside/signer.js';
import { RCODES, readMessages, withLength } from './wire.js';

export interface DnsServer {
  readonly host: string;
  readonly port: number;
  /** How long it may stay silent. */
  readonly timeoutMs: number;
  readonly signer: Signer;
}

interface Response {
  readonly rcode: string;
  readonly answers: readonly Answer[];
  readonly authentic: boolean;
}

const UPDATE_OPCODE = 5 << 11;

/** Talks to one authoritative server, over TCP. */
export class DnsClient {
  constructor(
    private readonly server: DnsServer,
    private readonly clock: Clock,
    private readonly signal?: AbortSignal,
  ) {}

  async query(name: string, type: RecordType): Promise<readonly Answer[]> {
    return (await this.ask({ questions: [{ name, type }] }, unsigned)).answers;
  }

  /** Sends the update section of RFC 2136, and returns the server's verdict, such as `NOERROR` or `REFUSED`. */
  async update(zone: string, changes: Answer[]): Promise<string> {
    const request: Packet = { flags: UPDATE_OPCODE, questions: [{ name: zone, type: 'SOA' }], authorities: changes };
    return (await this.ask(request, this.server.signer)).rcode;
  }

  /** The records of a zone, as they arrive. It throws unless all of them do. */
  async *transfer(zone: string): AsyncGenerator<Answer> {
    let soas = 0;
    for await (const response of this.exchange({ questions: [{ name: zone, type: 'AXFR' }] }, this.server.signer)) {
      if (response.rcode !== 'NOERROR') throw refusal(`transfer the zone ${zone}`, response.rcode);
      yield* response.answers;
      soas += response.answers.filter(({ type }) => type === 'SOA').length;
      if (soas >= 2 && response.authentic) return;
    }
    throw new SmlError('dns', `The DNS server broke off the transfer of the zone ${zone}.`);
  }

  private async ask(request: Packet, signer: Signer): Promise<Response> {
    for await (const response of this.exchange(request, signer)) return response;
    throw new SmlError('dns', 'The DNS server closed the connection without an answer.');
  }

  private async *exchange(request: Packet, signer: Signer): AsyncGenerator<Response> {
    const { host, port, timeoutMs } = this.server;
    const id = randomInt(0x10000);
    const signed = signer(packet.encode({ ...request, id }), this.clock());
    const socket = connect({ host, port, timeout: timeoutMs, noDelay: true });
    const abort = (): void => void socket.destroy(new Error('the server is stopping'));
    socket.on('timeout', () => socket.destroy(new Error('it stayed silent'))).on('error', () => undefined);
    this.signal?.addEventListener('abort', abort);
    try {
      this.signal?.throwIfAborted();
      socket.write(withLength(signed.message));
      for await (const message of readMessages(socket)) {
        const response = packet.decode(message);
        if (response.id !== id || response.type !== 'response') throw new Error('it answered another question');
        const code = (response.flags ?? 0) & 0xf;
        const rcode = Object.entries(RCODES).find(([, value]) => value === code)?.[0] ?? `RCODE ${code}`;
        yield { rcode, answers: response.answers ?? [], authentic: signed.verify(message) };
      }
    } catch (cause) {
      if (cause instanceof SmlError) throw cause;
      // The code, where there is one: the message would give away the server's address.
      const reason = errorCode(cause) || asError(cause).message;
      throw new SmlError('dns', `The DNS server gave no usable answer: ${reason}.`, { cause });
    } finally {
      this.signal?.removeEventListener('abort', abort);
      socket.destroy();
    }
  }
}

export function refusal(what: string, rcode: string): SmlError {
  return new SmlError('dns', `The DNS server would not ${what}: ${rcode}.`);
}
