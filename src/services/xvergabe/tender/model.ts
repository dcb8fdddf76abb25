import type {
  CodeContractType,
  CodeDeliveryChannel,
  CodeProcedureType,
  CodeSignatureLevel,
} from '../../../generated/xvergabe/index.js';

/** A tender as it is stored, in JSON. Times are epoch milliseconds, and certificates are DER in base64. */
export interface Tender {
  readonly id: string;
  /** The last part of its enrolment URL. */
  key: string;
  readonly title: string;
  readonly description: string;
  readonly contractType: CodeContractType;
  readonly contractingAuthority: string;
  readonly fileNumber: string;
  readonly procedureType: CodeProcedureType;
  readonly noticeUrl?: string;
  readonly approvalRequired: boolean;
  readonly lateSubmissions?: 'warn' | 'reject';
  readonly terms: Terms;
  readonly lots: Lot[];
  readonly calls: Call[];
  outcome?: Outcome;
  archivedAt?: number;
}

export const KEY_PATTERN = /^[A-Za-z0-9][\w.-]{0,99}$/;

export type Outcome = 'CLOSED' | 'CANCELLED';

export interface Lot {
  readonly id: string;
  readonly number: number;
  readonly name: string;
  outcome?: Outcome;
}

/** How offers and participations are handed in. */
export interface Terms {
  readonly channels: CodeDeliveryChannel[];
  readonly containerSignature: CodeSignatureLevel;
  readonly withdrawalSignature: CodeSignatureLevel;
  readonly secondaryContainer: boolean;
  encryptionCertificates: string[];
  readonly osci?: {
    readonly intermediaryUrl: string;
    readonly intermediaryCertificate: string;
    readonly addresseeCertificate: string;
    readonly transportEncryption: boolean;
    readonly cryptographicTimestamps: boolean;
    readonly verificationUrl?: string;
  };
}

/** What one ITP or ITT stands for, through all its versions and rounds. */
export interface Call {
  readonly id: string;
  readonly stage: Stage;
  /** By number. Empty when the tender has none, and in the participation contest. */
  readonly lots: number[];
  state: 'waiting' | 'open' | 'expired';
  deadline?: number;
  round: number;
  /** Counts the invitations that were issued. */
  version: number;
  /** Who is invited to this round. */
  bidders: string[];
  documents: CallDocument[];
  /** The documents of the latest invitation. Changes made while the call is not open wait for the next one. */
  published: CallDocument[];
}

export interface CallDocument {
  readonly id: string;
  /** Unique within its call. For a provided document, the name of its file. */
  readonly name: string;
  readonly title?: string;
  readonly category?: string;
  readonly order?: number;
  readonly softwareUrl?: string;
  readonly description?: string;
  /** Absent for a document that the bidder has to bring. */
  readonly file?: { readonly id: string; readonly size: number; publishedAt?: number };
  readonly toBeReturned: boolean;
  readonly transformation?: Readonly<
    Partial<Record<'targetFileName' | 'targetExtension' | 'targetMimeType' | 'softwareUrl', string>>
  >;
  readonly signature: CodeSignatureLevel;
  readonly primaryContainer: boolean;
}

export type Stage = 'participation' | 'offer';

interface Procedure {
  readonly contest?: true;
  readonly negotiated?: true;
  /** The authority chooses whom to invite, without a contest. */
  readonly byInvitation?: true;
}

export const PROCEDURES: Readonly<Record<CodeProcedureType, Procedure>> = {
  OPEN_PROCEDURE: {},
  PUBLIC_TENDER: {},
  SINGLE_TENDER_ACTION: { byInvitation: true },
  RESTRICTED_TENDER: { byInvitation: true },
  NEGOTIATED_PROCEDURE: { byInvitation: true, negotiated: true },
  SINGLE_TENDER_ACTION_WITH_PARTICIPATION_CONTEST: { contest: true },
  RESTRICTED_TENDER_WITH_PARTICIPATION_CONTEST: { contest: true },
  RESTRICTED_PROCEDURE: { contest: true },
  NEGOTIATED_PROCEDURE_WITH_PARTICIPATION_CONTEST: { contest: true, negotiated: true },
  NEGOTIATED_PROCEDURE_WITH_PARTICIPATION_REQUEST: { contest: true, negotiated: true },
};

export function callsOf({ calls }: Tender, stage: Stage): Call[] {
  return calls.filter((call) => call.stage === stage);
}

export function callById({ calls }: Tender, id: string): Call {
  const call = calls.find((one) => one.id === id);
  if (!call) throw new Error(`The tender has no call ${id}`);
  return call;
}

export function lotsOf({ lots }: Tender, call: Call): Lot[] {
  return lots.filter(({ number }) => call.lots.includes(number));
}

export function isHandedIn({ file, toBeReturned }: CallDocument): boolean {
  return !file || toBeReturned;
}
