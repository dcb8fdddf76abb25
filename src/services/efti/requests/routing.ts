import type { UIL } from '../../../generated/efti/index.js';
import type { Parties } from '../parties/parties.js';
import type { Criteria } from '../registry/criteria.js';
import type { Registry } from '../registry/registry.js';
import type { EftiContext } from '../settings.js';
import { type Answer, foundAnswer, INACTIVE_PLATFORM, type Question, type Search } from './question.js';
import type { Call } from './request-store.js';

export type Protocol = 'rest' | 'as4';

/** Whom a question goes to. A call without a protocol has its answer already. */
export interface Plan {
  readonly calls: readonly (Call & { readonly protocol?: Protocol })[];
  readonly timeoutSeconds: number;
  /** Why the question can go to nobody. */
  readonly failure?: string;
}

/** Decides where questions go, and searches this gate's own registry. */
export class Routing {
  constructor(
    private readonly settings: EftiContext['settings'],
    private readonly parties: Parties,
    private readonly registry: Registry,
  ) {}

  plan(question: Question): Promise<Plan> {
    return question.kind === 'search' ? this.planSearch(question) : this.planByLink(question.uil);
  }

  async searchHere(criteria: Criteria): Promise<Answer> {
    const found = await this.registry.search(criteria);
    const description = `More than ${this.settings.maxSearchResults} consignments match. Narrow the search!`;
    return found ? foundAnswer(found) : { status: '400', description };
  }

  private async planSearch({ criteria, countries }: Search): Promise<Plan> {
    const { gateId, country: ours, searchTimeoutSeconds } = this.settings;
    const gates = (await this.parties.gates()).filter(({ id, country }) => id !== gateId && country !== ours);
    const unknown = countries.find((wanted) => wanted !== ours && !gates.some(({ country }) => country === wanted));
    if (unknown) return this.failed(`Could not find receiverGatePartyId for country: ${unknown}`);
    const isWanted = (country: string): boolean => countries.length === 0 || countries.includes(country);
    const here = isWanted(ours) ? [{ party: gateId, country: ours, answer: await this.searchHere(criteria) }] : [];
    const abroad = gates
      .filter(({ country }) => isWanted(country))
      .map(({ id, country }) => ({ party: id, country, protocol: 'as4' as const }));
    return { calls: [...here, ...abroad], timeoutSeconds: searchTimeoutSeconds };
  }

  private async planByLink({ gateId, platformId }: UIL): Promise<Plan> {
    const { country, platformTimeoutSeconds, gateTimeoutSeconds } = this.settings;
    if (gateId === this.settings.gateId) {
      const platform = await this.parties.activePlatform(platformId);
      if (!platform) return this.failed(INACTIVE_PLATFORM.description);
      const calls = [{ party: platformId, country, protocol: platform.protocol }];
      return { calls, timeoutSeconds: platformTimeoutSeconds };
    }
    const gate = await this.parties.find(gateId);
    if (gate?.role !== 'gate') return this.failed(`Could not find gate: ${gateId}`);
    return { calls: [{ party: gateId, country: gate.country, protocol: 'as4' }], timeoutSeconds: gateTimeoutSeconds };
  }

  private failed(description: string): Plan {
    const { gateId: party, country } = this.settings;
    const calls = [{ party, country, answer: { status: '404', description } as const }];
    return { calls, timeoutSeconds: 0, failure: description };
  }
}
