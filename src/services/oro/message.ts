import { randomInt } from 'node:crypto';
import type { DocumentQuery, DocumentState, StoredDocument } from '../../exchange/index.js';
import type { TypOznameni, TypStavuZpravy, UdajeZpravy } from '../../generated/oro/index.js';

/** A reply has the metadata of the notification that it answers. */
export interface Metadata {
  readonly lrn: string;
  readonly orn: string;
  /** Who imported it. */
  readonly account: string;
  readonly version: string;
  /** `OdesilatelDIC`. */
  readonly sender: string;
  /** The subject of the verified certificate. */
  readonly signer?: string;
}

export type Message = StoredDocument<Metadata>;

export const IN_STATE = {
  Neodeslano: { direction: 'inbound', state: ['checking'] },
  Zasilano: { direction: 'inbound', state: ['pending'] },
  Odeslano: { direction: 'inbound', state: ['acknowledged', 'rejected'] },
  Prijato: { direction: 'outbound' },
} as const satisfies Record<TypStavuZpravy, DocumentQuery>;

const UNSENT: Partial<Record<DocumentState, TypStavuZpravy>> = { checking: 'Neodeslano', pending: 'Zasilano' };
const ALPHABET = '0123456789ABCDEFGHJKLMNPQRSTUVWXYZ';

export function newNumbers(now: Date): Pick<Metadata, 'lrn' | 'orn'> {
  const random = (length: number): string =>
    Array.from({ length }, () => ALPHABET[randomInt(ALPHABET.length)]).join('');
  return { lrn: random(7), orn: `${now.toJSON().slice(2, 4)}CZ${random(16)}` };
}

export function udajeOf(message: Message): UdajeZpravy {
  const { id, reference, direction, state, type, metadata, createdAt, updatedAt } = message;
  const inbound = direction === 'inbound';
  const unsent = inbound ? UNSENT[state] : undefined;
  return {
    idZpravy: inbound ? reference : id,
    stavZpravy: inbound ? (unsent ?? 'Odeslano') : 'Prijato',
    typOznameni: type as TypOznameni,
    lrn: metadata.lrn,
    orn: metadata.orn,
    datumVytvoreni: createdAt.toJSON(),
    datumZpracovani: unsent ? null : (inbound ? updatedAt : createdAt).toJSON(),
  };
}
