import { caDataService } from '../../generated/efti/index.js';
import type { Call, Conversation } from '../conversation.js';

const UIL =
  '<uil><gateId>eu-lt25</gateId><platformId>platform-lt-001</platformId><datasetId>ad6f2265-f84b-4f8f-86c7-5481be375a78</datasetId></uil>';

function call(name: string, element: string, ...children: string[]): Call {
  const body = `<${element} xmlns="http://www.vmi.lt/cms/imas/ivaz">
  ${['<officerAuditRef>SoapUI</officerAuditRef>', ...children].join('\n  ')}
</${element}>`;
  return { name, to: { path: '/efti/ca', service: caDataService }, certificate: 'efti-authority', body };
}

/** Starts a request, waits for it and collects its result. */
function asked(start: Call, value: string): Call[] {
  const id = `<correlationId>{{${value}}}</correlationId>`;
  return [
    { ...start, expect: { 'count(//*:errorDetail)': '0' }, keep: { [value]: '//*:correlationId' } },
    { ...call(`Wait for the ${value}`, 'CheckStatusRequest', id), until: "//*:status != 'PENDING'" },
    {
      ...call(`Get the ${value}`, 'GetResultRequest', id),
      expect: { '//*:status': 'READY', 'count(//*:result)': '1' },
    },
  ];
}

const search = call(
  'Search by plate',
  'StartSearchByIdentifierRequest',
  '<vehicleRegistrationNumber>ABC123</vehicleRegistrationNumber>',
  '<searchCountries><country>LT</country><country>EE</country></searchCountries>',
);
const dataset = call(
  'Ask for a dataset',
  'StartGetEftiDataByUILRequest',
  UIL,
  '<subsetSelection><ns>LT02:M</ns></subsetSelection>',
);
const answered = (status: string): Partial<Call> => ({ expect: { '//*:status': status } });

export const conversation: Conversation = {
  'Inspect a consignment': {
    calls: [
      ...asked(search, 'search'),
      ...asked(dataset, 'dataset'),
      {
        ...call('Send a follow-up', 'SendFollowUpRequest', UIL, '<message>Trūksta siuntėjo adreso.</message>'),
        expect: { 'count(//*:errorDetail)': '0', 'count(//*:correlationId)': '1' },
      },
    ],
  },
  Faults: {
    calls: [
      { ...call('Search for nothing', 'StartSearchByIdentifierRequest'), ...answered('INVALID_REQUEST') },
      {
        ...call('Unknown request', 'CheckStatusRequest', '<correlationId>{{uuid}}</correlationId>'),
        ...answered('NOT_FOUND'),
      },
      { ...dataset, name: 'Forbidden subset', certificate: 'efti-other-authority', ...answered('UNAUTHORIZED') },
      { ...search, name: 'Not an authority', certificate: 'efti-platform', ...answered('UNAUTHORIZED') },
    ],
  },
};
