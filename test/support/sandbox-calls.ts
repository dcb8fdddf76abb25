import { services } from '../../src/services/index.js';

const INBOX = [
  '{"inboxRequest":{}}',
  '--headers',
  '{"header":{"businessHeader":{"sender":[{"identifier":{"value":"TRUSTCUSTPARTY1"}}]}}}',
];
const SEARCH = '{"officerAuditRef":"demo","vehicleRegistrationNumber":"ABC123"}';
const POLL = JSON.stringify({
  poll: {
    authorization: { communicationID: '00CZ000000EC00000', password: 'replaced' },
    clientApplication: { identification: 'SEAPKlient', version: '1.0.0.0' },
  },
});

const CALLS: Record<string, [as: string, answer: RegExp, ...args: string[]]> = {
  sml: ['sml-monitor', /<soap:Body(\/>|><\/)/, '/edelivery-sml/bdmslservice', 'isAlive', '--xml'],
  efti: ['efti-authority', /PENDING/, '/efti/ca', 'startSearchByIdentifier', SEARCH],
  etrustex: ['etrustex-receiver', /inboxResponse/, '/etrustex/InboxRequest-2.0', 'submitInboxRequest', ...INBOX],
  xvergabe: ['xvergabe-bidder', /"responseCode": "OK"/, '/xvergabe', 'getTenderIDs'],
  puesc: ['puesc-trader', /"hasNext": false/, '/seap_wsChannel/DocumentHandlingPort', 'getNextDocument'],
  'seap-hub': ['seap-declarant', /nextPollIn/, '/seap-hub', 'poll', POLL],
  oro: ['oro-company', /verzeSluzbyResult/, '/oro/ZpravyWs.svc', 'verzeSluzby'],
  sdscau: [
    'sdscau-operator',
    /"return": \[/,
    '/sdscau/PostalTraders',
    'retrieveNewOutputMessagesIds',
    '{"receiver":"PT123456789"}',
  ],
};

/** For each bundled service, arguments of `soapstone call` and an answer that only its identity gets. */
export const sandboxCalls = services.map(({ name }) => {
  if (!CALLS[name]) throw new Error(`Add a call of ${name} to ${import.meta.filename}`);
  const [as, answer, ...args] = CALLS[name];
  return { name, as, answer, args };
});
