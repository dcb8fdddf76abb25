export const SCHEME = 'iso6523-actorid-upis';

const SMP = '<ServiceMetadataPublisherID>bench</ServiceMetadataPublisherID>';
const NAMESPACES =
  'xmlns="http://busdox.org/serviceMetadata/locator/1.0/" xmlns:ns2="http://busdox.org/transport/identifiers/1.0/"';

/** As JAX-WS writes it. */
export const envelope = (name: string, content: string) =>
  `<?xml version='1.0' encoding='UTF-8'?><S:Envelope xmlns:S="http://schemas.xmlsoap.org/soap/envelope/"><S:Body><${name} ${NAMESPACES}>${content}</${name}></S:Body></S:Envelope>`;

export const participant = (index: number) => `0088:${5790000000000 + index}`;

const identifier = (value: string) =>
  `<ns2:ParticipantIdentifier scheme="${SCHEME}">${value}</ns2:ParticipantIdentifier>`;

export const register = envelope(
  'CreateServiceMetadataPublisherService',
  `<PublisherEndpoint><LogicalAddress>https://smp.example.org</LogicalAddress><PhysicalAddress>192.0.2.1</PhysicalAddress></PublisherEndpoint>${SMP}`,
);

export const create = (value: string) => envelope('CreateParticipantIdentifier', SMP + identifier(value));

export const createList = (count: number) =>
  envelope('CreateList', Array.from({ length: count }, (_, index) => identifier(participant(index))).join('') + SMP);

export const list = (page?: number) =>
  envelope('PageRequest', SMP + (page ? `<NextPageIdentifier>${page}</NextPageIdentifier>` : ''));

export const participantsIn = (reply: string) => reply.match(/(?<=ParticipantIdentifier [^>]*>)[^<]+/g) ?? [];

/** A character past U+FFFF is enough to send a message the general way, through saxes and libxml2. */
export const unusual = (xml: string) => xml.replace('<S:Body>', '<S:Body><!--\u{1F600}-->');
