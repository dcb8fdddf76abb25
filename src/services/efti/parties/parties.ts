import { readFile } from 'node:fs/promises';
import { readCertificate } from '../../../security/pki/certificate.js';
import type { Partner } from '../../../soap/as4/profile.js';
import type { Account } from '../../../store/accounts/account.js';
import type { EftiContext } from '../settings.js';
import type { PartyAttributes } from './attributes.js';

type WithRole<Role> = Extract<PartyAttributes, { role: Role }>;

export type Institution = WithRole<'institution'> & { readonly id: string };
export type Platform = Omit<WithRole<'platform'>, 'url'> & Partner;
export type OtherGate = Omit<WithRole<'gate'>, 'url'> & Partner;

/** The platforms and gates that can be called. A gate in the settings outranks an account of its id or country. */
export class Parties {
  private constructor(
    private readonly accounts: EftiContext['accounts'],
    private readonly configured: readonly OtherGate[],
    private readonly ownUrl: string,
  ) {}

  static async load({ accounts, settings }: EftiContext, ownUrl: string): Promise<Parties> {
    const configured = settings.gates.map(async ({ url, certificates, ...gate }): Promise<OtherGate> => ({
      ...gate,
      role: 'gate',
      url: new URL(url),
      certificates: await Promise.all(certificates.map(async (file) => readCertificate(await readFile(file)))),
    }));
    return new Parties(accounts, await Promise.all(configured), ownUrl);
  }

  async find(id: string): Promise<Platform | OtherGate | undefined> {
    return this.configured.find((gate) => gate.id === id) ?? this.partnerOf(await this.accounts.find(id));
  }

  async activePlatform(id: string): Promise<Platform | undefined> {
    const party = await this.find(id);
    return party?.role === 'platform' && party.active ? party : undefined;
  }

  /** One for each country. */
  async gates(): Promise<OtherGate[]> {
    const registered = (await this.accounts.list()).map((account) => this.partnerOf(account));
    const all = [...this.configured, ...registered.filter((party) => party?.role === 'gate')];
    return all.filter((gate) => all.find(({ id, country }) => id === gate.id || country === gate.country) === gate);
  }

  private partnerOf(account: Account<PartyAttributes> | undefined): Platform | OtherGate | undefined {
    if (!account?.enabled || account.attributes.role === 'institution') return undefined;
    const { name: id, certificates, attributes } = account;
    const url = new URL(attributes.url.startsWith('/') ? this.ownUrl + attributes.url : attributes.url);
    return { ...attributes, id, certificates, url };
  }
}
