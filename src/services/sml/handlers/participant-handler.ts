import type * as sml from '../../../generated/sml/index.js';
import type { Context } from '../../../soap/context.js';
import type { SmpCaller } from '../access/callers.js';
import { logged } from '../events.js';
import type { Participants } from '../registry/participants.js';
import { fullIdentifier } from '../registry/rules.js';

type Call = Context<SmpCaller>;

export class ParticipantHandler implements sml.ManageBusinessIdentifierService<SmpCaller> {
  constructor(private readonly participants: Participants) {}

  create(request: sml.CreateParticipantIdentifier, { caller, log }: Call): Promise<void> {
    const { serviceMetadataPublisherID: smp, participantIdentifier: participant } = request;
    return logged(log, 'Creating a participant', fullIdentifier(participant), () =>
      this.participants.create(caller, smp, [participant]),
    );
  }

  createList(request: sml.CreateList, { caller, log }: Call): Promise<void> {
    const { serviceMetadataPublisherID: smp, participantIdentifier: list } = request;
    return logged(log, 'Creating a list of participants', smp, () => this.participants.create(caller, smp, list));
  }

  delete(request: sml.DeleteParticipantIdentifier, { caller, log }: Call): Promise<void> {
    const { serviceMetadataPublisherID: smp, participantIdentifier: participant } = request;
    return logged(log, 'Deleting a participant', fullIdentifier(participant), () =>
      this.participants.delete(caller, smp, [participant]),
    );
  }

  deleteList(request: sml.DeleteList, { caller, log }: Call): Promise<void> {
    const { serviceMetadataPublisherID: smp, participantIdentifier: list } = request;
    return logged(log, 'Deleting a list of participants', smp, () => this.participants.delete(caller, smp, list));
  }

  async list(request: sml.PageRequest, { caller, log }: Call): Promise<sml.ParticipantIdentifierPage> {
    const { serviceMetadataPublisherID: id, nextPageIdentifier: page } = request;
    const { smp, participants, next } = await logged(log, 'Listing participants', id, () =>
      this.participants.list(caller, id, page),
    );
    return { participantIdentifier: participants, serviceMetadataPublisherID: smp.id, nextPageIdentifier: next };
  }

  prepareToMigrate(request: sml.PrepareMigrationRecord, { caller, log }: Call): Promise<void> {
    const { serviceMetadataPublisherID: smp, participantIdentifier: participant, migrationKey } = request;
    return logged(log, 'Preparing a migration', fullIdentifier(participant), () =>
      this.participants.prepareToMigrate(caller, smp, participant, migrationKey),
    );
  }

  migrate(request: sml.CompleteMigrationRecord, { caller, log }: Call): Promise<void> {
    const { serviceMetadataPublisherID: smp, participantIdentifier: participant, migrationKey } = request;
    return logged(log, 'Migrating a participant', fullIdentifier(participant), () =>
      this.participants.migrate(caller, smp, participant, migrationKey),
    );
  }
}
