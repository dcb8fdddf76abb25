import type { Queryable } from '../../../store/database.js';
import { agreementsFor, type Agreement } from '../directory/agreements.js';
import { delegationsOf } from '../directory/delegations.js';
import type { Domain } from '../directory/domains.js';
import { describeIdentifier, findParty, type Identifier, type Party } from '../directory/parties.js';
import type { TransactionName } from '../directory/profiles.js';
import { isSubmission } from '../documents/types.js';
import { unauthorized } from '../errors.js';
import type { Node } from '../settings.js';

/** The parties as a business header names them. */
export interface Named {
  readonly sender: Identifier;
  readonly receivers: readonly Identifier[];
}

/** Who has logged in. */
export interface Issuer {
  readonly username: string;
  readonly issuer: Party;
  readonly domain: Domain;
}

/** What a request has been allowed to do. */
export interface Access extends Issuer {
  readonly named: Named;
  /** The party in whose name the request is made. */
  readonly sender: Party;
  /** For a submission, each receiver with the agreement that covers it. */
  readonly routes: readonly { readonly receiver: Party; readonly agreement: Agreement }[];
  /** What the sender has delegated to the issuer; `undefined` when they are the same party. */
  readonly grants: readonly TransactionName[] | undefined;
}

/** Checks the party agreement and the interchange agreements behind a request. */
export async function authorize(
  node: Node,
  caller: Issuer,
  transaction: TransactionName,
  named: Named,
): Promise<Access> {
  const { database } = node;
  const { issuer, domain } = caller;
  // An unknown party is refused in the same words as a known one, so that nobody can probe the directory.
  const sender = await findParty(database, domain.name, named.sender);
  const own = sender?.id === issuer.id;
  const delegations = sender && !own && issuer.thirdParty ? await delegationsOf(database, sender.id) : [];
  const grants = delegations.find(({ agent }) => agent === issuer.id)?.transactions;
  if (!sender || (!own && !grants?.includes(transaction))) {
    throw unauthorized(
      `No party agreement lets this user act for ${describeIdentifier(named.sender)} in this service.`,
    );
  }

  const now = node.clock().getTime();
  if (!isSubmission(transaction)) {
    await activeAgreement(database, transaction, { sender: sender.id }, now, 'the sender');
    return { ...caller, named: { ...named, receivers: [] }, sender, routes: [], grants };
  }
  if (named.receivers.length === 0) throw unauthorized('The business header names no receiver.');
  if (named.receivers.length > 1 && !(domain.multicast && transaction === 'bundle')) {
    throw unauthorized('The business header names several receivers, but multicast is not enabled for this service.');
  }
  const routes = new Map<number, Access['routes'][number]>();
  for (const name of named.receivers) {
    const between = `the sender and ${describeIdentifier(name)}`;
    const receiver = await findParty(database, domain.name, name);
    if (!receiver) throw noAgreement(between);
    if (routes.has(receiver.id)) throw unauthorized(`The receiver ${describeIdentifier(name)} is named twice.`);
    const agreement = await activeAgreement(
      database,
      transaction,
      { sender: sender.id, receiver: receiver.id },
      now,
      between,
    );
    routes.set(receiver.id, { receiver, agreement });
  }
  return { ...caller, named, sender, routes: [...routes.values()], grants };
}

async function activeAgreement(
  from: Queryable,
  transaction: TransactionName,
  parties: { sender: number; receiver?: number },
  now: number,
  whom: string,
): Promise<Agreement> {
  const [agreement] = await agreementsFor(from, transaction, { ...parties, limit: 1 });
  if (!agreement) throw noAgreement(whom);
  if (agreement.starts_at > now) throw unauthorized(`The interchange agreement of ${whom} has not started yet.`);
  return agreement;
}

const noAgreement = (whom: string): Error => unauthorized(`No interchange agreement of ${whom} covers this service.`);
