import { RateLimiter } from '../soap/auth/rate-limit.js';
import type { Endpoint } from '../soap/endpoint.js';
import type { HttpRequest, Route } from '../soap/http/route.js';
import { createRouter } from '../soap/http/router.js';
import type { StartedService } from './started-service.js';
import { rateLimitSetting } from './settings.js';

interface Owner {
  readonly name: string;
  readonly operations: ReadonlySet<string>;
  readonly limiter: RateLimiter | undefined;
}

/** Tells which service a request is for, and holds each caller to that service's rate. */
export class Traffic {
  private readonly routeFor: (path: string) => Route | undefined;
  private readonly owners = new Map<Route | undefined, Owner>();

  constructor(services: readonly StartedService[]) {
    this.routeFor = createRouter(services.flatMap(({ routes = [] }) => routes));
    for (const { context, routes = [], contracts = [] } of services) {
      const served = [...contracts, ...routes.filter((route): route is Endpoint => 'service' in route)];
      const operations = served.flatMap(({ service }) => Object.values(service.operations).map(({ name }) => name));
      const rate = rateLimitSetting.parse((context.settings as { rateLimit?: unknown }).rateLimit);
      const owner = { name: context.name, operations: new Set(operations), limiter: rate && new RateLimiter(rate) };
      for (const route of routes) this.owners.set(route, owner);
    }
  }

  /** For the listener's `admit`. */
  readonly admit = (request: HttpRequest): void => this.ownerOf(request)?.limiter?.admit(request);

  /** Only names from the contracts, so that no sender can add a time series. */
  labelsOf(request: HttpRequest): { service: string; operation: string } {
    const owner = this.ownerOf(request);
    const { operation = '' } = request.record;
    return { service: owner?.name ?? 'none', operation: owner?.operations.has(operation) ? operation : 'none' };
  }

  private ownerOf({ path }: HttpRequest): Owner | undefined {
    return this.owners.get(this.routeFor(path));
  }
}
