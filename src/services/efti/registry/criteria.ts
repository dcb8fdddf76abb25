import type {
  DateTime,
  Identifier,
  IdentifierType,
  SupplyChainConsignment,
  TransportId,
} from '../../../generated/efti/index.js';

/** Days as YYYY-MM-DD, both ends included. */
export interface DateRange {
  readonly from?: string;
  readonly to?: string;
}

export interface Criteria {
  readonly identifier: Identifier;
  /** Of `identifier`. */
  readonly registrationCountry?: string;
  readonly modeCode?: string;
  readonly dangerousGoods?: boolean;
  /** What follows cannot be put to another gate, so its answer is narrowed here. */
  readonly narrowing?: Narrowing;
}

interface Narrowing {
  /** A second identifier that the same consignment must have. */
  readonly identifier?: Identifier;
  readonly loading?: DateRange;
  readonly delivery?: DateRange;
}

interface Occurrence {
  readonly type: IdentifierType;
  readonly id: TransportId | undefined;
  /** Carried equipment has none, and so fits any. */
  readonly country?: string;
}

/** A plate or container number without its spaces and dashes, in capitals. */
export function normalise(identifier: string): string {
  return identifier
    .replace(/[\s\p{Pd}\p{Cf}\u2212]/gu, '')
    .normalize('NFC')
    .toUpperCase();
}

/** The distinct values under which a consignment can be found. */
export function searchKeys(consignment: SupplyChainConsignment): string[] {
  const keys = occurrences(consignment).map(({ id }) => normalise(id?.value ?? ''));
  return [...new Set(keys)].filter((key) => key !== '');
}

export function matches(consignment: SupplyChainConsignment, criteria: Criteria): boolean {
  const { identifier, registrationCountry, modeCode, dangerousGoods, narrowing } = criteria;
  const movements = consignment.mainCarriageTransportMovement;
  return (
    has(consignment, identifier, registrationCountry) &&
    (modeCode === undefined || movements.some((movement) => movement.modeCode === modeCode)) &&
    (dangerousGoods === undefined || movements.some((one) => one.dangerousGoodsIndicator) === dangerousGoods) &&
    passes(consignment, narrowing)
  );
}

export function passes(
  consignment: SupplyChainConsignment,
  { identifier, loading, delivery }: Narrowing = {},
): boolean {
  return (
    (!identifier || has(consignment, identifier)) &&
    within(consignment.carrierAcceptanceDateTime, loading) &&
    within(consignment.deliveryEvent?.actualOccurrenceDateTime, delivery)
  );
}

function has(consignment: SupplyChainConsignment, wanted: Identifier, wantedCountry?: string): boolean {
  const key = normalise(wanted.value);
  return occurrences(consignment).some(
    ({ type, id, country }) =>
      id !== undefined &&
      normalise(id.value) === key &&
      (!wanted.type?.length || wanted.type.includes(type)) &&
      agree(wanted.schemeAgencyId, id.schemeAgencyId) &&
      agree(wantedCountry?.toUpperCase(), country),
  );
}

const agree = (one?: string, other?: string): boolean => !one || !other || one === other;

function occurrences({ mainCarriageTransportMovement, usedTransportEquipment }: SupplyChainConsignment): Occurrence[] {
  return [
    ...mainCarriageTransportMovement.map(({ usedTransportMeans: means }): Occurrence => ({
      type: 'means',
      id: means?.id,
      country: means?.registrationCountry.code,
    })),
    ...usedTransportEquipment.flatMap(({ id, registrationCountry, carriedTransportEquipment }): Occurrence[] => [
      { type: 'equipment', id, country: registrationCountry.code },
      ...carriedTransportEquipment.map((carried): Occurrence => ({ type: 'carried', id: carried.id })),
    ]),
  ];
}

/** By the day that the platform wrote, whatever its offset from UTC. */
function within(time: DateTime | undefined, { from, to }: DateRange = {}): boolean {
  if (from === undefined && to === undefined) return true;
  const day = time?.value.replace(/^(\d{4})-?(\d\d)-?(\d\d).*/, '$1-$2-$3');
  return day !== undefined && day >= (from ?? day) && day <= (to ?? day);
}
