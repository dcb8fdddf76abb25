import { manageBusinessIdentifierService, manageServiceMetadataService } from '../../generated/sml/index.js';
import type { Call, Conversation } from '../conversation.js';

type Request = Pick<Call, 'to' | 'certificate' | 'body'>;

const SMPS = { path: '/edelivery-sml/manageservicemetadata', service: manageServiceMetadataService };
const PARTICIPANTS = { path: '/edelivery-sml/manageparticipantidentifier', service: manageBusinessIdentifierService };
const NAMESPACE = 'xmlns="http://busdox.org/serviceMetadata/locator/1.0/"';
const PARTICIPANT =
  '<ParticipantIdentifier xmlns="http://busdox.org/transport/identifiers/1.0/" scheme="iso6523-actorid-upis">9915:{{participant}}</ParticipantIdentifier>';
const KEY = '<MigrationKey>SoapUI!!demo12</MigrationKey>';
const ENDPOINT =
  '<PublisherEndpoint><LogicalAddress>https://smp.example.org</LogicalAddress><PhysicalAddress>192.0.2.1</PhysicalAddress></PublisherEndpoint>';

function smp(
  certificate: string,
  id: string,
): Record<'create' | 'read' | 'remove' | 'list', Request> & {
  onParticipant(element: string, more?: string): Request;
} {
  const named = `<ServiceMetadataPublisherID>${id}</ServiceMetadataPublisherID>`;
  const request = (to: Call['to'], element: string, ...children: string[]): Request => ({
    to,
    certificate,
    body: `<${element} ${NAMESPACE}>\n  ${children.join('\n  ')}\n</${element}>`,
  });
  return {
    create: request(SMPS, 'CreateServiceMetadataPublisherService', ENDPOINT, named),
    read: request(SMPS, 'ReadServiceMetadataPublisherService', ENDPOINT, named),
    remove: { to: SMPS, certificate, body: named.replace('>', ` ${NAMESPACE}>`) },
    list: request(PARTICIPANTS, 'PageRequest', named),
    onParticipant: (element, more) => request(PARTICIPANTS, element, named, PARTICIPANT, ...(more ? [more] : [])),
  };
}

const fails = (fault: string, code: number): Partial<Call> => ({
  fault: true,
  expect: { [`substring-before(//*:${fault}/*:FaultMessage, ' ')`]: `[ERR-${code}]` },
});

const [first, second] = [smp('sml-smp', 'smp-{{first}}'), smp('sml-other-smp', 'smp-{{second}}')];
const register = first.onParticipant('CreateParticipantIdentifier');

export const conversation: Conversation = {
  'Register and migrate a participant': {
    uuids: ['first', 'second', 'participant'],
    calls: [
      { name: 'Create an SMP', ...first.create },
      { name: 'Read it', ...first.read, expect: { '//*:LogicalAddress': 'https://smp.example.org' } },
      { name: 'Register a participant', ...register },
      { name: 'List it', ...first.list, keep: { listed: '//*:ParticipantIdentifier' } },
      { name: 'Create another SMP', ...second.create },
      { name: 'Prepare the migration', ...first.onParticipant('PrepareMigrationRecord', KEY) },
      { name: 'Migrate', ...second.onParticipant('CompleteMigrationRecord', KEY) },
      { name: 'Find it at the other SMP', ...second.list, expect: { '//*:ParticipantIdentifier': '{{listed}}' } },
      { name: 'Delete the participant', ...second.onParticipant('DeleteParticipantIdentifier') },
      { name: 'Delete the SMP', ...first.remove },
      { name: 'Delete the other SMP', ...second.remove },
    ],
  },
  Faults: {
    uuids: ['first', 'participant'],
    calls: [
      { name: 'Unknown SMP', ...first.read, ...fails('NotFoundFault', 100) },
      { name: 'Create an SMP', ...first.create },
      { name: 'Not its owner', ...first.remove, certificate: 'sml-other-smp', ...fails('UnauthorizedFault', 101) },
      { name: 'Register a participant', ...register },
      { name: 'Duplicate participant', ...register, ...fails('BadRequestFault', 106) },
      {
        name: 'Unplanned migration',
        ...first.onParticipant('CompleteMigrationRecord', KEY),
        ...fails('NotFoundFault', 111),
      },
      { name: 'Delete the SMP', ...first.remove },
    ],
  },
};
