import { isAuthenticated, XENC, type Cipher } from '../../security/encryption/cipher.js';
import { cipherOf, decryptInPlace } from '../../security/encryption/decrypt.js';
import { DecryptionError } from '../../security/encryption/errors.js';
import type { Credential } from '../../security/pki/certificate.js';
import { contains } from '../../security/signature/coverage.js';
import { DSIG_NAMESPACE, elementById, elementsAt } from '../../security/signature/syntax.js';
import { excerpt } from '../../xml/errors.js';
import { parseXmlInSlices, type XmlLimits } from '../../xml/parse.js';
import { attributeOf, childElements, childNamed, isNamed, type XmlElement } from '../../xml/tree.js';
import { editSource, type SourceEdit } from '../../xml/write.js';
import { readEnvelope, type Envelope } from '../envelope.js';
import { asError, RequestError } from '../errors.js';
import { WSSE, wsseFault } from './header.js';
import { matcherOf } from './x509-token.js';

export interface DecryptPolicy {
  readonly credential: Credential;
  /** With `false` a Body in the clear passes too. */
  readonly required?: boolean;
  /** All of them unless given. Name only GCM ciphers where every sender has them. */
  readonly ciphers?: readonly Cipher[];
  /** Accepts RSA PKCS#1 v1.5 beside RSA-OAEP. */
  readonly allowRsa15?: boolean;
  /**
   * Accepts a request that was encrypted first and then signed. Any trusted signer can then pass another's ciphertext
   * off as their own. A client always accepts such replies.
   */
  readonly allowSignedCiphertext?: boolean;
}

// Each costs a private-key operation, before the sender is known.
const MAX_ENCRYPTED_PARTS = 8;

/** The one refusal of a message that does not decrypt, or that cannot be trusted to have decrypted rightly. */
export function undecryptable(privateReason: string): RequestError {
  const message = 'The signature or decryption was invalid.';
  return new RequestError('unauthenticated', message, { ...wsseFault('FailedCheck'), privateReason });
}

/** The header's lists of what is encrypted, in order. */
export function referenceLists(security: XmlElement | undefined): XmlElement[] {
  return (security ? childElements(security) : []).flatMap((child) => {
    if (isNamed(child, XENC, 'ReferenceList')) return child;
    return isNamed(child, XENC, 'EncryptedKey') ? elementsAt(child, XENC, 'ReferenceList') : [];
  });
}

/** The envelope with all that its Security header lists decrypted. With CBC, an attacker may have changed it. */
export async function decryptEnvelope(
  { envelope, security }: { envelope: Envelope; security: XmlElement },
  { credential, required = true, ciphers, allowRsa15 }: DecryptPolicy,
  limits: XmlLimits,
): Promise<{ envelope: Envelope; malleable: boolean }> {
  try {
    const parts = encryptedParts(envelope, security);
    if (required && !envelope.payload.every((element) => parts.has(element))) {
      throw new DecryptionError('Part of the Body is not encrypted.');
    }
    const edits: SourceEdit[] = [];
    const failures: string[] = [];
    // All parts are tried, or the time would tell which of them failed.
    for (const [data, encryptedKey] of parts) {
      await decryptInPlace(data, { privateKey: credential.privateKey, encryptedKey, ciphers, allowRsa15, limits }).then(
        (edit) => edits.push(edit),
        (error: unknown) => failures.push(reasonOf(error) + recipientHint(encryptedKey, credential)),
      );
    }
    if (failures[0] !== undefined) throw new DecryptionError(failures[0]);
    return {
      envelope: readEnvelope(await parseXmlInSlices(editSource(envelope.document.text, edits), limits)),
      malleable: [...parts.keys()].some((data) => !isAuthenticated(cipherOf(data))),
    };
  } catch (error) {
    throw undecryptable(reasonOf(error));
  }
}

/** Each EncryptedData with its EncryptedKey, which is `undefined` when the data carries its own. */
function encryptedParts({ body }: Envelope, security: XmlElement): Map<XmlElement, XmlElement | undefined> {
  const references = referenceLists(security).flatMap((list) => elementsAt(list, XENC, 'DataReference'));
  if (references.length > MAX_ENCRYPTED_PARTS) {
    throw new DecryptionError(`The message exceeds the limit of ${MAX_ENCRYPTED_PARTS} encrypted parts.`);
  }
  const parts = new Map<XmlElement, XmlElement | undefined>();
  for (const reference of references) {
    const data = targetOf(reference);
    // Anywhere else, it could turn into a header block after the signature has been checked.
    if (data.parent !== security && !contains(body, data)) {
      throw new DecryptionError(`Line ${data.line}: only content of the Body or of wsse:Security may be encrypted.`);
    }
    if ([...parts.keys()].some((other) => contains(other, data) || contains(data, other))) {
      throw new DecryptionError(`Line ${data.line}: encrypted parts overlap.`);
    }
    const owner = reference.parent?.parent;
    const [pointer] = elementsAt(
      childNamed(data, DSIG_NAMESPACE, 'KeyInfo'),
      WSSE,
      'SecurityTokenReference',
      'Reference',
    );
    parts.set(data, owner !== security ? owner : pointer && targetOf(pointer));
  }
  return parts;
}

function targetOf(reference: XmlElement): XmlElement {
  const uri = attributeOf(reference, 'URI') ?? '';
  const target = uri.startsWith('#') ? elementById(reference.document, uri.slice(1)) : undefined;
  if (!target) throw new DecryptionError(`Line ${reference.line}: '${excerpt(uri)}' names nothing in the message.`);
  return target;
}

function recipientHint(encryptedKey: XmlElement | undefined, { certificate }: Credential): string {
  const [reference] = elementsAt(
    elementsAt(encryptedKey, DSIG_NAMESPACE, 'KeyInfo')[0],
    WSSE,
    'SecurityTokenReference',
  );
  return matcherOf(reference)?.(certificate) === false ? ' It is encrypted for another certificate than ours.' : '';
}

function reasonOf(error: unknown): string {
  return error instanceof DecryptionError ? error.reason : asError(error).message;
}
