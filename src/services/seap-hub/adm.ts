import type { ElementCodec } from '../../binding/service.js';
import { admSchema, type EcrObalka } from '../../generated/seap-hub/index.js';
import { problemOf } from '../../security/signature/errors.js';
import { schemaOf } from '../../soap/validate.js';
import { excerpt } from '../../xml/errors.js';
import { isNamed } from '../../xml/tree.js';
import { DECLARANT_ROLE, documentIn } from './envelope.js';
import { Refusal } from './errors.js';
import type { Declarant, HubContext } from './settings.js';
import { verifySigned } from './signatures.js';

/** The envelope's entry for its sender, who must be the caller. */
export function senderOf({ ucastnici }: EcrObalka, { name }: Declarant): { guidScenare?: string } {
  const declarants = ucastnici.ucastnik.filter(({ role }) => role === DECLARANT_ROLE);
  const [sender] = declarants;
  if (sender && declarants.every(({ identifikator }) => identifikator === name)) return sender;
  throw new Refusal(10, `The envelope must name '${name}' as its participant with the Role '${DECLARANT_ROLE}'.`);
}

/** The ADM001 of a Get or the ADM002 of a Confirm, once it is valid and signed by the declarant. */
export async function readAdm<T>(
  context: HubContext,
  envelope: EcrObalka,
  { declarant, codec, code }: { declarant: Declarant; codec: ElementCodec<T>; code: 40 | 50 },
): Promise<T> {
  senderOf(envelope, declarant);
  const { zprava, xmlZprava } = envelope;
  if (zprava.typ !== codec.name) throw new Refusal(code, `Typ must be ${codec.name}, not '${excerpt(zprava.typ)}'.`);
  const document = xmlZprava && (await documentIn(xmlZprava.any, context.limits));
  if (!document || !isNamed(document.root, codec.namespace, codec.name)) {
    throw new Refusal(code, `XmlZprava must hold Data with one ${codec.name}, unencrypted and in no namespace.`);
  }
  const violation = schemaOf({ schema: admSchema }).check(document.root);
  if (violation) throw new Refusal(code, violation.message);
  await verifySigned(context, document, declarant.certificates).catch((error: unknown) => {
    throw new Refusal(code, problemOf(error).message);
  });
  return codec.read(document.root);
}
