import { isUtf8 } from 'node:buffer';
import { privateDecrypt, type KeyObject } from 'node:crypto';
import type { NodeService } from '../../../generated/etrustex/Node.js';
import type { AdminPartyType, PasswordType } from '../../../generated/etrustex/types.js';
import { decryptPkcs1 } from '../../../security/encryption/rsa-pkcs1.js';
import { AccountError } from '../../../store/accounts/account.js';
import type { Transaction } from '../../../store/database.js';
import { quoted } from '../../../xml/errors.js';
import { withoutBlanks } from '../../../xml/long-text.js';
import type { Access } from '../access/authorize.js';
import { DirectoryChanges, partyCertificate } from '../directory/changes.js';
import { checkLength, formatIdentifier, identifier, PARTY_DEFAULTS, type PartyDraft } from '../directory/parties.js';
import { hardRule, required } from '../errors.js';
import type { Node } from '../settings.js';
import { acknowledge } from '../ubl.js';

export function createPartyHandler(node: Node): NodeService<Access>['createParty'] {
  return async ({ createParty: { id, party } }, { caller: access }) => {
    const { username: actor, domain } = access;
    const draft = await draftOf(party, domain.name);
    const create = (tx: Transaction): Promise<unknown> => new DirectoryChanges(node, tx, actor).createParty(draft);
    const credentials = party.partyCredentials;
    if (credentials) {
      const username = checkLength(required(credentials.username, 'The Username'), 'The Username');
      if (username.includes(':'))
        throw hardRule('The Username must not contain a colon, which HTTP Basic cannot carry.');
      const password = readPassword(credentials.password, node.credential().privateKey);
      const signatureRequired = credentials.requiredSignatureIndicator?.value ?? false;
      const [first] = draft.identifiers;
      if (!first) throw hardRule('The party must have at least one identifier.');
      const attributes = { party: formatIdentifier(first), domain: domain.name, signatureRequired };
      const taken = hardRule(`The Username ${quoted(username)} is taken.`);
      if ((await node.accounts.list()).some(({ name }) => name.toLowerCase() === username.toLowerCase())) throw taken;
      await node.accounts
        .create(username, { password, attributes }, { actor, also: create })
        .catch((error: unknown) => {
          if (!(error instanceof AccountError)) throw error;
          throw error.code === 'conflict' ? taken : hardRule(error.message);
        });
    } else if (draft.thirdParty) throw hardRule('A third party must have PartyCredentials.');
    else await node.database.transaction(create);
    return { ack: acknowledge(node, access, id?.value ?? '', 'CFG_PTY') };
  };
}

async function draftOf(party: AdminPartyType, domain: string): Promise<PartyDraft> {
  const [name, second] = party.partyName;
  if (!name || second) throw hardRule('The party must have exactly one PartyName.');
  const { x509Certificate: certificate } = party;
  return {
    ...PARTY_DEFAULTS,
    domain,
    name: name.name.value.trim(),
    identifiers: party.partyIdentification.map(({ id }) => identifier(id.value, id.schemeID)),
    thirdParty: party.thirdPartyIndicator?.value ?? false,
    naturalPerson: party.person.length > 0,
    certificate: certificate?.size ? await partyCertificate(certificate) : undefined,
  };
}

function readPassword({ value, encrypted }: PasswordType, key: KeyObject): string {
  const base64 = withoutBlanks(required(value, 'The Password'));
  // Under a key of 2048 bits an encrypted password is longer than the limit, which therefore holds for its clear text.
  if (!encrypted) checkLength(base64, 'The Password');
  if (base64.length % 4 !== 0 || !/^[A-Za-z\d+/]+={0,2}$/.test(base64))
    throw hardRule('The Password must be Base64 encoded.');
  const bytes = encrypted ? decrypt(Buffer.from(base64, 'base64'), key) : Buffer.from(base64, 'base64');
  const password = bytes.toString();
  if (!isUtf8(bytes) || !/^\P{Cc}+$/u.test(password)) {
    throw hardRule(`The Password is not text in UTF-8${encrypted ? ", encrypted with the node's public key" : ''}.`);
  }
  return checkLength(password, 'The Password');
}

/** The specification names no padding: OAEP can be recognised, and anything else is taken for Java's default. */
function decrypt(ciphertext: Buffer, key: KeyObject): Buffer {
  if (key.asymmetricKeyType !== 'rsa') throw hardRule('This node has no RSA key, so the Password cannot be encrypted.');
  try {
    return privateDecrypt(key, ciphertext);
  } catch {
    return decryptPkcs1(ciphertext, key);
  }
}
