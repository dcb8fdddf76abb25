import type { CodeDeliveryChannel, ResponseWarning } from '../../../generated/xvergabe/index.js';
import { findMessage } from '../mailbox/messages.js';
import { Refusal } from '../responses.js';
import { type Call, callById, isHandedIn, type Stage, type Terms } from '../tender/model.js';
import { checkSubmitting, statusOf, statusOfCall, type SubmissionKind } from '../tender/status.js';
import type { Change } from '../tender/tenders.js';
import { isContainer, type Outside } from './incoming.js';
import { findSubmissions, type Submission } from './repository.js';

export interface Attempt {
  readonly bidder: string;
  readonly kind: SubmissionKind;
  /** The invitation that it answers, or the submission that it withdraws. */
  readonly reference: string;
  readonly receivedAt: Date;
  /** Absent by OSCI, where the message stays with the intermediary. */
  readonly contents?: readonly Outside[];
}

interface Target {
  readonly call: Call;
  readonly round: number;
  readonly invitationId: string;
  readonly withdraws?: Submission;
  readonly warnings: ResponseWarning[];
}

export interface Assessment extends Target {
  readonly inTime: boolean;
}

/** The checks of a submission, which are the same on both channels. Throws a `Refusal`. */
export async function assess(change: Change, attempt: Attempt): Promise<Assessment> {
  const { tender, platform } = change;
  const { kind, contents } = attempt;
  checkSubmitting(statusOf(tender), kind);
  checkChannel(tender.terms, contents ? 'XVERGABE' : 'OSCI');
  const target =
    kind === 'offer' || kind === 'participation'
      ? await answered(change, attempt, kind)
      : await withdrawn(change, attempt, kind === 'offerWithdrawal' ? 'offer' : 'participation');
  const { call, round, warnings } = target;
  checkSubmitting(statusOfCall(tender, call), kind);
  if (contents && target.withdraws) warnings.push(...checkWithdrawal(tender.terms, contents));
  else if (contents) warnings.push(...checkContainers(tender.terms, call, contents));

  const inTime = round === call.round && attempt.receivedAt.getTime() < (call.deadline ?? 0);
  if (!inTime) {
    const deadline = round === call.round ? new Date(call.deadline ?? 0).toISOString() : `round ${round}`;
    const text = `The message arrived at ${attempt.receivedAt.toISOString()}, after the deadline of ${deadline}.`;
    const lateness = tender.lateSubmissions ?? platform.settings.lateSubmissions;
    if (lateness === 'reject') throw new Refusal('DEADLINE_EXPIRED', text);
    warnings.push({ code: 'DEADLINE_EXPIRED', text });
  }
  return { ...target, inTime };
}

function checkChannel({ channels }: Terms, used: CodeDeliveryChannel): void {
  if (channels.includes(used)) return;
  throw new Refusal('WRONG_DELIVERY_CHANNEL', `The invitation asks for delivery by ${channels.join(' or ')}.`);
}

async function answered({ tx, tender }: Change, { bidder, reference }: Attempt, stage: Stage): Promise<Target> {
  const message = await findMessage(tx, bidder, reference);
  const call = tender.calls.find(({ id }) => id === message?.call_id);
  const name = stage === 'offer' ? 'ITT' : 'ITP';
  if (!message || call?.stage !== stage) {
    throw new Refusal('INVITATION_NOT_FOUND', `You have no ${name} with the message id ${reference} in this tender.`);
  }
  if (!call.bidders.includes(bidder)) throw new Refusal('NOT_INVITED', `You are not invited to round ${call.round}.`);
  const outdated: ResponseWarning = {
    code: 'INVITATION_OUTDATED',
    text: `There is a newer ${name} than ${reference}.`,
  };
  const warnings = message.call_version === call.version ? [] : [outdated];
  return { call, round: call.round, invitationId: message.id, warnings };
}

async function withdrawn({ tx, tender }: Change, { bidder, reference }: Attempt, kind: Stage): Promise<Target> {
  const [withdraws] = await findSubmissions(tx, { id: reference, tender_id: tender.id, bidder, kind });
  if (!withdraws) throw new Refusal('SUBMISSION_NOT_FOUND', `You have no ${kind} ${reference} in this tender.`);
  const again: ResponseWarning = { code: 'ALREADY_WITHDRAWN', text: `The ${kind} was withdrawn before.` };
  return {
    call: callById(tender, withdraws.call_id),
    round: withdraws.round,
    invitationId: withdraws.invitation_id,
    withdraws,
    warnings: withdraws.state === 'submitted' ? [] : [again],
  };
}

function checkContainers(terms: Terms, call: Call, contents: readonly Outside[]): ResponseWarning[] {
  const containers = contents.filter(isContainer);
  if (containers.length > 1 && !terms.secondaryContainer) {
    throw new Refusal('SECONDARY_CONTAINER_NOT_SUPPORTED', 'Put all documents into the primary container.');
  }
  const warnings = containers
    .filter(({ type }) => type !== 'enveloped' && terms.encryptionCertificates.length > 0)
    .map(({ role }): ResponseWarning => ({
      code: 'CONTAINER_NOT_ENCRYPTED',
      text: `The ${role.replace('-', ' ')} is not encrypted with PKCS#7.`,
    }));
  const expectsTwo = call.published.some((document) => isHandedIn(document) && !document.primaryContainer);
  if (terms.secondaryContainer && expectsTwo && containers.length === 1) {
    warnings.push({ code: 'SECONDARY_CONTAINER_MISSING', text: 'The invitation asks for two containers.' });
  }
  return warnings;
}

function checkWithdrawal({ withdrawalSignature: level }: Terms, contents: readonly Outside[]): ResponseWarning[] {
  if (level === 'NONE' || contents.some(({ role, type }) => role === 'attachment' && type === 'signed')) return [];
  return [{ code: 'SIGNATURE_MISSING', text: `A withdrawal should have an attachment signed at the level ${level}.` }];
}
