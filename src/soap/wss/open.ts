import type { CertificatePath } from '../../security/pki/paths.js';
import { DSIG_NAMESPACE } from '../../security/signature/syntax.js';
import type { XmlElement } from '../../xml/tree.js';
import type { InboundAttachments } from '../attachments/inbound.js';
import { findIncludes } from '../attachments/xop.js';
import type { AuthenticationError } from '../auth/errors.js';
import type { Envelope } from '../envelope.js';
import { RequestError } from '../errors.js';
import type { Limits } from '../limits.js';
import { decryptEnvelope, referenceLists, undecryptable, type DecryptPolicy } from './decrypt.js';
import { onlyChild, securityError, securityHeader, wsseFault } from './header.js';
import { inlineEnvelope } from './inline.js';
import { verifyEnvelope, type VerifyContext, type VerifyPolicy } from './verify.js';

export interface InboundPolicy {
  readonly verify?: VerifyPolicy;
  readonly decrypt?: DecryptPolicy;
}

export interface OpenContext extends VerifyContext {
  readonly limits: Limits;
  readonly step: <T>(name: string, work: () => T) => T;
}

interface Opened {
  /** What was verified and decrypted. Nothing else may be read. */
  readonly envelope: Envelope;
  readonly signer: CertificatePath | undefined;
  /** Whether it was decrypted with CBC and not signed, so that any complaint about it could reveal plaintext. */
  readonly malleable: boolean;
}

export function signatureRequired(): AuthenticationError {
  return securityError('signature', 'missing', 'InvalidSecurity', 'The message must be signed with WS-Security.');
}

/** Verifies and decrypts a request or a reply, in the order that its Security header gives. */
export async function openEnvelope(
  received: { envelope: Envelope; attachments: InboundAttachments },
  { verify, decrypt }: InboundPolicy,
  context: OpenContext,
): Promise<Opened> {
  const { limits, step } = context;
  let { envelope } = received;
  const sent = securityHeader(envelope);
  const [list] = decrypt ? referenceLists(sent) : [];
  const signature = verify && signatureIn(sent);
  if (decrypt && !list && decrypt.required !== false && envelope.payload.length > 0) {
    throw new RequestError(
      'unauthenticated',
      'The Body must be encrypted with WS-Security.',
      wsseFault('InvalidSecurity'),
    );
  }
  if (signature || list) envelope = await inlineEnvelope(envelope, received.attachments, limits);

  const checkSignature = async (): Promise<CertificatePath | undefined> => {
    const security = securityHeader(envelope);
    const element = verify && signatureIn(security);
    if (verify && !element && verify.required !== false) throw signatureRequired();
    if (!verify || !security || !element) return undefined;
    return step('signature', () => verifyEnvelope({ envelope, security, signature: element }, verify, context));
  };
  const security = securityHeader(envelope);
  if (!decrypt || !list || !security) return { envelope, signer: await checkSignature(), malleable: false };

  // A sender prepends each step, so what comes first in the header was done last.
  const signsCiphertext = signature !== undefined && signature.start < list.start;
  if (signsCiphertext && !decrypt.allowSignedCiphertext) {
    const message = 'The message must be signed first and then encrypted, not the other way round.';
    throw securityError('signature', 'malformed', 'InvalidSecurity', message);
  }
  const signedLast = signsCiphertext ? await checkSignature() : undefined;
  const decrypted = await step('decrypt', () => decryptEnvelope({ envelope, security }, decrypt, limits));
  envelope = decrypted.envelope;
  if (received.attachments.xop && findIncludes(envelope.document.root).length > 0) {
    throw undecryptable('The decrypted content includes a MIME part, which is neither signed nor encrypted.');
  }
  try {
    const signer = signedLast ?? (await checkSignature());
    return { envelope, signer, malleable: decrypted.malleable && !signer };
  } catch (error) {
    // That the signature was reached at all would show that a forged CBC ciphertext decrypts to XML.
    throw decrypted.malleable && error instanceof RequestError ? undecryptable(error.message) : error;
  }
}

function signatureIn(security: XmlElement | undefined): XmlElement | undefined {
  return onlyChild(security, DSIG_NAMESPACE, 'Signature');
}
