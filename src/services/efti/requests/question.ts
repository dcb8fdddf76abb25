import {
  identifierResponseElement,
  type Consignment,
  type ResponseStatus,
  type UIL,
} from '../../../generated/efti/index.js';
import type { Contact } from '../parties/attributes.js';
import type { Criteria } from '../registry/criteria.js';

/** Who asks, as a platform is told. */
interface Authority {
  readonly countryCode: string;
  readonly legalContact: Contact;
  readonly workingContact: Contact;
  readonly emergencyService: boolean;
  readonly name: string;
  readonly nationalUniqueIdentifier: string;
}

export interface Search {
  readonly kind: 'search';
  readonly criteria: Criteria;
  /** Empty for all. */
  readonly countries: readonly string[];
}

export interface DatasetQuestion {
  readonly kind: 'dataset';
  readonly uil: UIL;
  /** Ids such as `LT03a`. Empty for the whole dataset. */
  readonly subsets: readonly string[];
  readonly authority: Authority;
}

export interface FollowUp {
  readonly kind: 'follow-up';
  readonly uil: UIL;
  readonly message: string;
  readonly datasetRequestId: string | undefined;
  readonly authorityCountry: string;
}

export type Question = Search | DatasetQuestion | FollowUp;

/** What one platform or gate said, in the statuses of eDelivery. `unexpected` is a status that we do not know. */
export interface Answer {
  readonly status: ResponseStatus | 'unexpected';
  readonly description?: string;
  /** A dataset, or the `identifierResponse` of a search. */
  readonly content?: string;
  /** How many consignments a search found. */
  readonly count?: number;
}

/** The AS4 message with which a partner asked. */
export interface Origin {
  readonly partner: string;
  readonly requestId: string | undefined;
  readonly messageId: string;
  readonly conversationId: string;
  readonly action: string;
}

export const UUID = /^[\da-f]{8}(-[\da-f]{4}){3}-[\da-f]{12}$/i;

export const INACTIVE_PLATFORM = { status: '404', description: 'Platform is inactive!' } as const satisfies Answer;

export function foundAnswer(consignment: Consignment[]): Answer {
  const content = identifierResponseElement.write({ status: '200', consignment });
  return { status: '200', content, count: consignment.length };
}

/** A platform must be given every field, so those that we do not know are empty. */
export function authorityOf(id: string, countryCode: string, known: Partial<Authority> = {}): Authority {
  const { name = id, nationalUniqueIdentifier = id, emergencyService = false } = known;
  const { legalContact = { postCode: '', cityName: '', countryCode }, workingContact = legalContact } = known;
  return { countryCode, legalContact, workingContact, emergencyService, name, nationalUniqueIdentifier };
}
