import { AdminError } from '../../../api/route.js';
import type { Binary } from '../../../binding/binary.js';
import type { ElementCodec } from '../../../binding/service.js';
import * as xv from '../../../generated/xvergabe/index.js';
import type { XmlLimits } from '../../../xml/parse.js';
import type { Upload } from '../mailbox/files.js';
import { Refusal } from '../responses.js';
import { describeSubmission } from '../submission/incoming.js';
import type { Submission } from '../submission/repository.js';
import type { SubmissionKind } from '../tender/status.js';
import { readXml } from './read-xml.js';

const PAYLOADS: Readonly<Record<SubmissionKind, ElementCodec<unknown>>> = {
  offer: xv.offerMessageElement,
  participation: xv.participationMessageElement,
  offerWithdrawal: xv.offerWithdrawalMessageElement,
  participationWithdrawal: xv.participationWithdrawalMessageElement,
};

/** The files in the message that the authority has fetched from the intermediary for this submission. */
export async function filesInOsciMessage(
  message: Binary,
  submission: Submission,
  limits: XmlLimits,
): Promise<Upload<Binary>[]> {
  if (submission.transfer_id === null) throw invalid('The submission did not come by OSCI.');
  const codec = PAYLOADS[submission.kind];
  const read = await readXml(await message.bytes(), codec, limits);
  if (read.problem !== undefined) throw invalid(read.problem);
  try {
    const { reference, files } = describeSubmission({
      [codec.name]: read.value,
    } as unknown as xv.SendSynchronousMessageRequest);
    if (reference === (submission.withdraws ?? submission.invitation_id)) return files;
    throw invalid(`It refers to ${reference}, and the transfer id was issued for something else.`);
  } catch (error) {
    throw error instanceof Refusal ? invalid(error.message) : error;
  }
}

function invalid(problem: string): AdminError {
  return new AdminError('invalid', `osciMessage: ${problem}`);
}
