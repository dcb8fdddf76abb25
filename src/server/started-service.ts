import type { RunningService, Service, ServiceContext } from '../services/service.js';

export interface StartedService extends RunningService {
  readonly definition: Service;
  readonly context: ServiceContext;
}
