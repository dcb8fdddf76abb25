import { z } from 'zod';
import type { Identifier, IdentifierType, StartSearchByIdentifierRequest } from '../../../generated/efti/index.js';
import { excerpt } from '../../../xml/errors.js';
import { type DateRange, normalise } from '../registry/criteria.js';
import type { Search } from '../requests/question.js';
import { exceeds, given } from './fields.js';
import { invalid } from './refusal.js';

const MODES = ['1', '2', '3', '8'];
const DAY = z.iso.date();
const REGIONS = new Intl.DisplayNames('en', { type: 'region', fallback: 'none' });
// ISO 3166 leaves these to its users, and the locale data names some of them.
const NOT_A_COUNTRY = /^(AA|EU|EZ|Q[M-Z]|UN|X[A-Z]|ZZ)$/;

export function readSearch(request: StartSearchByIdentifierRequest): Search {
  const vehicle = readNumber('vehicleRegistrationNumber', request.vehicleRegistrationNumber, ['means']);
  const container = readNumber('containerOrTrailerNumber', request.containerOrTrailerNumber, ['equipment', 'carried']);
  const identifier = vehicle ?? container;
  if (!identifier) throw invalid('At least one of vehicleRegistrationNumber or containerOrTrailerNumber is required!');
  const registrationCountry = given(request.registrationCountryCode)?.toUpperCase();
  if (registrationCountry !== undefined && registrationCountry.length !== 2) {
    throw invalid('registrationCountryCode must be 2 characters!');
  }
  const modeCode = given(request.modeCode);
  if (modeCode !== undefined && !MODES.includes(modeCode))
    throw invalid('Invalid modeCode value! Must be 1, 2, 3 or 8');
  const narrowing = {
    identifier: vehicle && container,
    loading: readRange('loadingDate', request.loadingDateFrom, request.loadingDateTo),
    delivery: readRange('deliveryDate', request.deliveryDateFrom, request.deliveryDateTo),
  };
  // Here, unlike between gates, false is no filter.
  const dangerousGoods = request.dangerousGoodsIndicator || undefined;
  return {
    kind: 'search',
    criteria: { identifier, registrationCountry, modeCode, dangerousGoods, narrowing },
    countries: readCountries(request.searchCountries?.country ?? []),
  };
}

function readNumber(field: string, text: string = '', type: IdentifierType[]): Identifier | undefined {
  if (exceeds(text.trim(), 50)) throw invalid(`${field} must not exceed 50 characters!`);
  const value = normalise(text);
  return value === '' ? undefined : { value, type };
}

function readRange(field: string, ...ends: [string | undefined, string | undefined]): DateRange {
  const [from, to] = ends.map(given);
  if ([from, to].some((day) => day !== undefined && !DAY.safeParse(day).success)) {
    throw invalid('Invalid date format! Expected YYYY-MM-DD');
  }
  if (from && to && from > to) throw invalid(`${field}From cannot be after ${field}To!`);
  return { from, to };
}

function readCountries(items: readonly string[]): string[] {
  const codes = [...new Set(items.flatMap((item) => given(item) ?? []))];
  const isKnown = (code: string): boolean =>
    code === 'ALL' || (/^[A-Z]{2}$/.test(code) && !NOT_A_COUNTRY.test(code) && REGIONS.of(code) !== undefined);
  const wrong = codes.find((code) => !isKnown(code.toUpperCase()));
  if (wrong) throw invalid(`Invalid country code in searchCountries: ${excerpt(wrong)}`);
  const countries = new Set(codes.map((code) => code.toUpperCase()));
  return countries.has('ALL') ? [] : [...countries].sort();
}
