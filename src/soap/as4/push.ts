import { promisify } from 'node:util';
import { gzip } from 'node:zlib';
import { postMessage, type PostOptions } from '../client/post.js';
import { singleHeader } from '../headers.js';
import { outgoingMessage } from '../outgoing.js';
import { encryptAttachments } from './encrypt.js';
import { EbmsError } from './errors.js';
import { GZIP, type LocalParty, MESSAGING_HEADER, type Partner, type UserMessage } from './profile.js';
import { signMessage } from './sign.js';
import { checkReceipt, readRefusal } from './signals.js';
import { writeUserMessage } from './user-message.js';
import { checkCertificate, verifyMessage } from './verify.js';

/**
 * Makes one attempt to deliver a message, and returns the partner's verified receipt. To retry, pass the same message
 * again. It throws `RefusedByPartner` for an error signal, an `EbmsError` for a missing or bad receipt, a `TrustError`
 * for a partner whose certificate is no longer good, and a `CallError` when no SOAP reply came.
 */
export async function pushMessage(
  message: UserMessage,
  { from, to, ...options }: PostOptions & { readonly from: LocalParty; readonly to: Partner },
): Promise<string> {
  const [recipient] = to.certificates;
  if (!recipient) throw new EbmsError('ProcessingModeMismatch', `The party '${to.id}' has no certificate.`);
  await checkCertificate([recipient], 'encryption', to, from.trust);
  const attachments = await Promise.all(
    message.payloads.map(async ({ id, content }) => ({ id, mimeType: GZIP, content: await promisify(gzip)(content) })),
  );
  const { parts, encryption } = encryptAttachments(attachments, recipient);
  const envelope = outgoingMessage('1.2', '', writeUserMessage(message, from.mode));
  const signed = signMessage({ ...envelope, parts }, from.credential, { attachments, encryption });

  const request = { url: to.url, message: signed.message, soapAction: '', httpHeaders: {} };
  const { status, reply } = await postMessage(request, options);
  const messaging = reply && singleHeader(reply.envelope, MESSAGING_HEADER);
  if (!reply || !messaging) throw new EbmsError('MissingReceipt', `The reply (HTTP ${status}) holds no ebMS signal.`);
  const refusal = readRefusal(messaging);
  if (refusal) throw refusal;
  await verifyMessage(reply.envelope, messaging, { signer: to, trust: from.trust }).catch((error: unknown) => {
    throw error instanceof EbmsError
      ? new EbmsError('InvalidReceipt', `The receipt is not genuine. ${error.message}`)
      : error;
  });
  checkReceipt(messaging, message.id, signed.digests);
  return reply.envelope.document.text;
}
