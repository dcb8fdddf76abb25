import type { SupplyChainConsignment } from '../../../generated/efti/index.js';
import { type Markup, xml } from '../../../xml/write.js';
import { DATASET_NAMESPACE } from '../platform/datasets.js';

/** A lorry on its way. All names are made up. */
export interface Sample {
  readonly datasetId: string;
  readonly vehicle: string;
  readonly trailer: string;
  readonly container?: string;
  readonly country: string;
  readonly loaded: string;
  readonly delivered?: string;
  readonly cargo: string;
  readonly kilograms: number;
  /** Only dangerous goods have one. */
  readonly unNumber?: string;
}

// prettier-ignore
export const LITHUANIAN: readonly Sample[] = [
  { datasetId: 'ad6f2265-f84b-4f8f-86c7-5481be375a78', vehicle: 'ABC123', trailer: 'XYZ789', country: 'LT', loaded: '202501150800+0200', cargo: 'Flat-packed furniture', kilograms: 5000 },
  { datasetId: 'a50b1dd8-28fa-4bcb-a2a0-50df5820b124', vehicle: 'KLM456', trailer: 'TK204', country: 'LT', loaded: '202502030630+0200', delivered: '202502041415+0100', cargo: 'Diesel fuel', kilograms: 24000, unNumber: '1202' },
  { datasetId: '3f0c9d52-7b1e-4c86-9a43-5e2d8f6b1c07', vehicle: 'WX 4821K', trailer: 'WX 9034P', container: 'CSQU3054383', country: 'PL', loaded: '202503101000+0100', cargo: 'Frozen fish', kilograms: 18500 },
];

// prettier-ignore
export const ESTONIAN: readonly Sample[] = [
  { datasetId: 'bd5968a6-cf68-437e-a73d-a184eec2114e', vehicle: 'ABC123', trailer: '512YGH', country: 'EE', loaded: '202501170915+0200', cargo: 'Sawn timber', kilograms: 21000 },
  { datasetId: '7c41e0b9-52d3-4f6a-8b17-c9a0d3e5f284', vehicle: '777TLN', trailer: '208YKM', country: 'EE', loaded: '202502200700+0200', cargo: 'Peat', kilograms: 19000 },
];

export function identifiersOf({
  vehicle,
  trailer,
  container,
  country,
  loaded,
  delivered,
  unNumber,
}: Sample): SupplyChainConsignment {
  const registrationCountry = { code: country };
  const usedTransportMeans = { id: { value: vehicle }, registrationCountry };
  const carriedTransportEquipment = container ? [{ id: { value: container }, sequenceNumber: 1n }] : [];
  return {
    carrierAcceptanceDateTime: { formatId: '205', value: loaded },
    deliveryEvent: { actualOccurrenceDateTime: delivered ? { formatId: '205', value: delivered } : undefined },
    mainCarriageTransportMovement: [{ dangerousGoodsIndicator: Boolean(unNumber), modeCode: '3', usedTransportMeans }],
    usedTransportEquipment: [
      {
        carriedTransportEquipment,
        categoryCode: 'TE',
        id: { value: trailer },
        registrationCountry,
        sequenceNumber: 1n,
      },
    ],
  };
}

// The subsets that have each top-level element, as the published schema annotates them.
const SUBSETS_OF: Readonly<Record<string, RegExp>> = {
  carrier: /^(EE01|EU03|EU05[abc]|LT0[126]|LT03[ab])$/,
  carrierAcceptanceDateTime: /^(EU0[123]|LT0[126]|LT03[ab]|identifier)$/,
  consignee: /^(EE01|EU03|EU05[abc]|LT0[12]|LT03[ab])$/,
  consignor: /^(EE01|EU0[123]|EU05[abc]|LT0[12]|LT03[ab])$/,
  dangerousGoods: /^(EE01|EU05[abc])$/,
  deliveryEvent: /^(EU03|LT0[12]|LT03[ab]|identifier)$/,
  grossWeight: /^(EU0[123]|LT0[12]|LT03[ab])$/,
  information: /^LT03b$/,
  mainCarriageTransportMovement: /^(EE01|EU0[1236]|EU05[abc]|LT0[1246]|LT03[ab]|identifier)$/,
  natureIdentificationCargo: /^(EU0[1236]|LT0[1246]|LT03[ab])$/,
  usedTransportEquipment: /^(EE01|EU0[123]|EU05[abc]|LT0[12]|LT03[ab]|identifier)$/,
};

/** The dataset with the top-level elements of the given subsets; without any, all of it. */
export function datasetOf(sample: Sample, subsets: readonly string[]): string {
  const isWanted = (name: string): boolean => subsets.length === 0 || subsets.some((id) => SUBSETS_OF[name]?.test(id));
  const elements = Object.entries(elementsOf(sample)).flatMap(([name, markup]) => (isWanted(name) ? [markup] : []));
  return xml`<consignment xmlns="${DATASET_NAMESPACE}">${elements}</consignment>`.text;
}

function elementsOf(sample: Sample): Record<string, Markup | undefined> {
  const { vehicle, trailer, container, country, loaded, delivered, cargo, kilograms, unNumber } = sample;
  const party = (name: string, city: string, code: string): Markup =>
    xml`<name>${name}</name><postalAddress><cityName>${city}</cityName><countryCode>${code}</countryCode></postalAddress>`;
  const registered = (id: string): Markup =>
    xml`<id schemeAgencyId="VehicleReg">${id}</id><registrationCountry><code>${country}</code></registrationCountry>`;
  const carried = container && xml`<carriedTransportEquipment><id>${container}</id></carriedTransportEquipment>`;
  return {
    carrier: xml`<carrier>${party('UAB Pavyzdžio vežėjas', 'Vilnius', 'LT')}</carrier>`,
    carrierAcceptanceDateTime: xml`<carrierAcceptanceDateTime formatId="205">${loaded}</carrierAcceptanceDateTime>`,
    consignee: xml`<consignee>${party('Beispiel Handel GmbH', 'Hamburg', 'DE')}</consignee>`,
    consignor: xml`<consignor>${party('Näidise Tehas OÜ', 'Tartu', 'EE')}</consignor>`,
    dangerousGoods: unNumber ? xml`<dangerousGoods><uNDGID>${unNumber}</uNDGID></dangerousGoods>` : undefined,
    deliveryEvent: xml`<deliveryEvent>${delivered && xml`<actualOccurrenceDateTime formatId="205">${delivered}</actualOccurrenceDateTime>`}</deliveryEvent>`,
    grossWeight: xml`<grossWeight unitId="KGM">${kilograms}</grossWeight>`,
    information: xml`<information>Sandbox data</information>`,
    mainCarriageTransportMovement: xml`<mainCarriageTransportMovement><dangerousGoodsIndicator>${Boolean(unNumber)}</dangerousGoodsIndicator><modeCode>3</modeCode><usedTransportMeans>${registered(vehicle)}</usedTransportMeans></mainCarriageTransportMovement>`,
    natureIdentificationCargo: xml`<natureIdentificationCargo><identificationText>${cargo}</identificationText></natureIdentificationCargo>`,
    usedTransportEquipment: xml`<usedTransportEquipment>${carried}${registered(trailer)}<sequenceNumber>1</sequenceNumber></usedTransportEquipment>`,
  };
}
