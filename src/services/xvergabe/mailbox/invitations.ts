import { randomUUID } from 'node:crypto';
import type {
  CodeCredentialType,
  CredentialItem,
  Invitation,
  MessageHeader,
  PlatformMessage,
  TenderDocument,
} from '../../../generated/xvergabe/index.js';
import { type Call, type CallDocument, isHandedIn, lotsOf, PROCEDURES } from '../tender/model.js';
import type { Change } from '../tender/tenders.js';
import { deliver } from './messages.js';

/** Makes the call's documents and deadline a new version, and sends it to everybody who is invited. */
export async function publishCall(change: Change, call: Call): Promise<void> {
  call.version++;
  for (const document of call.documents) if (document.file) document.file.publishedAt ??= change.now.getTime();
  call.published = structuredClone(call.documents);
  await invite(change, call, call.bidders);
}

/** Sends the latest version of an ITP or ITT. */
export async function invite(change: Change, call: Call, bidders: readonly string[]): Promise<void> {
  const { tender } = change;
  const { terms } = tender;
  const credentials: CredentialItem[] = [];
  const credential = (type: CodeCredentialType, value: string): string => {
    const credentialID = randomUUID();
    credentials.push({ credentialID, type, value });
    return credentialID;
  };
  const invitation: Invitation = {
    deadline: new Date(call.deadline ?? 0).toISOString(),
    deliveryChannel: terms.channels,
    osciParameters: terms.osci && {
      intermediaryURL: terms.osci.intermediaryUrl,
      intermediaryCertificate: credential('OSCI_INTERMEDIARY_CERTIFICATE', terms.osci.intermediaryCertificate),
      addresseeCertificate: credential('OSCI_ADDRESSEE_CERTIFICATE', terms.osci.addresseeCertificate),
      transportEncryption: terms.osci.transportEncryption,
      cryptographicTimestamps: terms.osci.cryptographicTimestamps,
      verificationURL: terms.osci.verificationUrl,
    },
    containerSignatureLevel: terms.containerSignature,
    withdrawalSignatureLevel: terms.withdrawalSignature,
    encryptionKey: terms.encryptionCertificates.map((value) => credential('ENCRYPTION_CERTIFICATE', value)),
    secondaryContainerSupported: terms.secondaryContainer,
    tenderDocument: call.published.map((document) => listing(document, terms.secondaryContainer)),
  };
  const lotID = lotsOf(tender, call).map(({ id }) => id);
  const negotiationRound = PROCEDURES[tender.procedureType].negotiated && call.round;
  const message = (messageHeader: MessageHeader): PlatformMessage =>
    call.stage === 'participation'
      ? { invitationToParticipationMessage: { messageHeader, document: invitation } }
      : { invitationToTenderMessage: { messageHeader, document: { ...invitation, lotID, negotiationRound } } };
  const files = invitation.tenderDocument.flatMap(({ providedDocument }) => providedDocument ?? []);
  for (const bidder of bidders) await deliver(change, bidder, { message, files, credentials, invitationTo: call });
}

function listing(document: CallDocument, secondaryContainer: boolean): TenderDocument {
  const { id, name, title = name, category, order, softwareUrl, description = '', file, transformation } = document;
  const primaryContainer = document.primaryContainer || !secondaryContainer;
  const submissionRule = isHandedIn(document) ? { signatureLevel: document.signature, primaryContainer } : undefined;
  const common = { documentID: id, title, category, order, softwareURL: softwareUrl, submissionRule };
  if (!file) return { ...common, requiredDocument: { name, description } };
  return {
    ...common,
    providedDocument: {
      attachmentID: file.id,
      fileName: name,
      fileSize: BigInt(file.size),
      publicationDate: new Date(file.publishedAt ?? 0).toISOString(),
      toBeReturned: document.toBeReturned,
      transformation: transformation && {
        targetFileName: transformation.targetFileName,
        targetExtension: transformation.targetExtension,
        targetMimeType: transformation.targetMimeType,
        softwareURL: transformation.softwareUrl,
      },
    },
  };
}
