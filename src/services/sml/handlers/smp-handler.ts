import type * as sml from '../../../generated/sml/index.js';
import type { Context } from '../../../soap/context.js';
import type { SmpCaller } from '../access/callers.js';
import { logged } from '../events.js';
import type { Smps } from '../registry/smps.js';

type Call = Context<SmpCaller>;

export class SmpHandler implements sml.ManageServiceMetadataService<SmpCaller> {
  constructor(private readonly smps: Smps) {}

  create(request: sml.CreateServiceMetadataPublisherService, { caller, log }: Call): Promise<void> {
    const { serviceMetadataPublisherID: id, publisherEndpoint } = request;
    return logged(log, 'Creating an SMP', id, () => this.smps.create(caller, id, publisherEndpoint));
  }

  async read(
    { serviceMetadataPublisherID: id }: sml.ReadServiceMetadataPublisherService,
    { caller, log }: Call,
  ): Promise<sml.ServiceMetadataPublisherService> {
    const smp = await logged(log, 'Reading an SMP', id, () => this.smps.read(caller, id));
    return {
      publisherEndpoint: { logicalAddress: smp.logical_address, physicalAddress: smp.physical_address },
      serviceMetadataPublisherID: smp.id,
    };
  }

  update(request: sml.UpdateServiceMetadataPublisherService, { caller, log }: Call): Promise<void> {
    const { serviceMetadataPublisherID: id, publisherEndpoint } = request;
    return logged(log, 'Updating an SMP', id, () => this.smps.update(caller, id, publisherEndpoint));
  }

  delete(id: sml.ServiceMetadataPublisherID, { caller, log }: Call): Promise<void> {
    return logged(log, 'Deleting an SMP', id, () => this.smps.delete(caller, id));
  }
}
