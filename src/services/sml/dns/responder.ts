import packet, { type Answer, type OptAnswer, type Question } from 'dns-packet';
import type { Logger } from '../../../soap/logger.js';
import type { Resolution } from './resolve.js';
import { HEADER_BYTES, RCODES } from './wire.js';

/** The response to a message, or `undefined` when none is due. */
export type Responder = (message: Buffer, transport: 'udp' | 'tcp') => Promise<Buffer | undefined>;

interface Query {
  readonly question: Question;
  /** The question as it came. */
  readonly bytes: Buffer;
  readonly edns: OptAnswer | undefined;
}

interface Outcome extends Partial<Omit<Resolution, 'rcode'>> {
  readonly rcode: keyof typeof RCODES;
}

const RESPONSE = 0x8000;
const OPCODE = 0x7800;
const ECHOED_FLAGS = OPCODE | packet.RECURSION_DESIRED | packet.CHECKING_DISABLED;
const CLASSIC_UDP_BYTES = 512;
// Fits the smallest IPv6 packet, so it is never fragmented.
const EDNS_UDP_BYTES = 1232;
const TCP_BYTES = 65_535;

/** Speaks DNS for an authoritative server: checks the query, has it resolved, and fits the answer to the transport. */
export function createResponder(resolve: (question: Question) => Promise<Resolution>, log: Logger): Responder {
  async function outcomeOf(message: Buffer, query: Query | undefined): Promise<Outcome> {
    if (message.readUInt16BE(2) & OPCODE) return { rcode: 'NOTIMP' };
    if (!query) return { rcode: 'FORMERR' };
    const { question, edns } = query;
    if (edns && edns.ednsVersion > 0) return { rcode: 'BADVERS' };
    if (question.class !== 'IN' || question.type === 'AXFR' || question.type === 'IXFR') return { rcode: 'REFUSED' };
    try {
      return await resolve(question);
    } catch (error) {
      log.error({ err: error }, 'A DNS query failed unexpectedly');
      return { rcode: 'SERVFAIL' };
    }
  }

  return async (message, transport) => {
    // Answering a response would let a forged address set two servers on each other.
    if (message.length < HEADER_BYTES || message.readUInt16BE(2) & RESPONSE) return undefined;
    const query = readQuery(message);
    const outcome = await outcomeOf(message, query);
    const response = writeResponse(message, query, outcome);
    const udpBytes = Math.max(CLASSIC_UDP_BYTES, Math.min(query?.edns?.udpPayloadSize ?? 0, EDNS_UDP_BYTES));
    if (response.length <= (transport === 'tcp' ? TCP_BYTES : udpBytes)) return response;
    return writeResponse(message, query, { rcode: outcome.rcode }, packet.TRUNCATED_RESPONSE);
  };
}

function readQuery(message: Buffer): Query | undefined {
  try {
    const { questions: [question, second] = [], additionals = [] } = packet.decode(message);
    const [edns, secondEdns] = additionals.filter((record) => record.type === 'OPT');
    if (!question || second || secondEdns || (edns && edns.name !== '.')) return undefined;

    // dns-packet cannot tell a dot inside a label from one between two. No name of ours has a question mark.
    const labels: string[] = [];
    let offset = HEADER_BYTES;
    for (let length; (length = message.readUInt8(offset++)) > 0; offset += length) {
      if (length > 63) return undefined;
      labels.push(message.toString('latin1', offset, offset + length).replace(/[^!-~]|\./g, '?'));
    }
    const name = labels.join('.') || '.';
    return { question: { ...question, name }, bytes: message.subarray(HEADER_BYTES, offset + 4), edns };
  } catch {
    return undefined;
  }
}

function writeResponse(message: Buffer, query: Query | undefined, outcome: Outcome, flags = 0): Buffer {
  const rcode = RCODES[outcome.rcode];
  const authoritative = rcode === RCODES.NOERROR || rcode === RCODES.NXDOMAIN ? packet.AUTHORITATIVE_ANSWER : 0;
  const response = packet.encode({
    type: 'response',
    id: message.readUInt16BE(0),
    flags: flags | (message.readUInt16BE(2) & ECHOED_FLAGS) | authoritative | (rcode & 0xf),
    questions: query ? [query.question] : [],
    answers: outcome.answers,
    authorities: outcome.authorities,
    additionals: query?.edns ? [ednsReply(query.edns, rcode)] : [],
  });
  query?.bytes.copy(response, HEADER_BYTES);
  return response;
}

function ednsReply(edns: OptAnswer, rcode: number): Answer {
  const flags = edns.flags & packet.DNSSEC_OK;
  return { ...edns, udpPayloadSize: EDNS_UDP_BYTES, extendedRcode: rcode >> 4, ednsVersion: 0, flags, options: [] };
}
