import type { Sandbox } from '../sandbox.js';
import type { Transaction } from '../../store/database.js';
import { DirectoryChanges } from './directory/changes.js';
import {
  findParty,
  identifier,
  PARTY_DEFAULTS,
  SYSTEM_IDENTIFIER,
  type Party,
  type PartyDraft,
} from './directory/parties.js';
import type { Role } from './directory/profiles.js';
import { DEFAULT_DOMAIN, type Node } from './settings.js';

/** Two parties that can use every service with each other, and one that configures the node. */
export async function seed(node: Node, sandbox: Sandbox): Promise<void> {
  await node.database.transaction(async (tx) => {
    const seeded: unknown = await tx.sql('etrustex_party').whereNot({ name_key: 'etrustex' }).first('id');
    if (!seeded) await createParties(node, tx, sandbox);
  });
}

async function createParties(node: Node, tx: Transaction, sandbox: Sandbox): Promise<void> {
  const changes = new DirectoryChanges(node, tx, 'sandbox');
  const create = (name: string, more?: Partial<PartyDraft>): Promise<Party> =>
    changes.createParty({ ...PARTY_DEFAULTS, domain: DEFAULT_DOMAIN, name, identifiers: [identifier(name)], ...more });
  const exchanger = (name: string, identity: string): Promise<Party> =>
    create(name, {
      mayDelete: ['Bundle'],
      certificate: sandbox.credential(identity).certificate.raw.toString('base64'),
    });
  const agree = (profile: string, first: Party, firstRole: Role, second: Party, secondRole: Role): Promise<unknown> =>
    changes.createAgreement({
      profile,
      members: [
        { party: first, role: firstRole },
        { party: second, role: secondRole },
      ],
    });

  const [sender, receiver] = [
    await exchanger('TRUSTSUPPARTY1', 'etrustex-sender'),
    await exchanger('TRUSTCUSTPARTY1', 'etrustex-receiver'),
  ];
  const system = await findParty(tx, DEFAULT_DOMAIN, SYSTEM_IDENTIFIER);
  if (!system) throw new Error('The business domain has no system party');
  await agree('Bundle', sender, 'BUNE', receiver, 'BUNE');
  await agree('Toolbox', sender, 'CP', receiver, 'CS');
  await agree('Admin', await create('TRUSTADMINPARTY'), 'TRUSTED', system, 'SYS');
}
