import { wsPostalTradersPortService } from '../../generated/sdscau/index.js';
import type { Call, Conversation } from '../conversation.js';
import { ENCRYPTION } from '../groovy.js';

const TOKEN = `<Security xmlns="http://schemas.xmlsoap.org/ws/2002/12/secext">
  <UsernameToken>
    <Username>{{sdscau-operator.username}}</Username>
    <Password>{{password}}</Password>
    <Nonce>{{nonce}}</Nonce>
    <Created>{{created}}</Created>
  </UsernameToken>
</Security>`;

const newToken = (password: string): string => `${ENCRYPTION}
byte[] key = random(16)
keep('nonce', wrapped(key))
keep('password', aes(key, read('${password}')))
keep('created', aes(key, java.time.Instant.ofEpochMilli(System.currentTimeMillis()).toString()))
`;

function call(name: string, operation: string, ...children: string[]): Call {
  const body = `<${operation}Request xmlns="http://sdscau.at.gov.pt/WS/PostalTraders">
  ${children.join('\n  ')}
</${operation}Request>`;
  const to = { path: '/sdscau/PostalTraders', service: wsPostalTradersPortService };
  return { name, to, script: newToken('{{sdscau-operator.password}}'), header: TOKEN, body };
}

const submit = (name: string, message: string): Call =>
  call(name, 'submitMessages', '<sender>{{sdscau-operator.eori}}</sender>', `<messages>${btoa(message)}</messages>`);
const RECEIVER = '<receiver>{{sdscau-operator.eori}}</receiver>';
const list = call('Wait for a reply', 'retrieveNewOutputMessagesIds', RECEIVER);
const refused = (code: string): Partial<Call> => ({ fault: true, expect: { '//*:AuthenticationFailed/*:Code': code } });

export const conversation: Conversation = {
  'Submit a message and collect the reply': {
    calls: [
      { ...submit('Submit it', '<Declaration xmlns="urn:soapstone:sdscau:sandbox"/>'), expect: { '//*:return': 'OK' } },
      { ...list, until: 'count(//*:return) > 0', keep: { id: '(//*:return)[last()]' } },
      {
        ...call(
          'Retrieve it',
          'retrieveOutputMessagesByIds',
          RECEIVER,
          '<outputMessagesIds>{{id}}</outputMessagesIds>',
        ),
        expect: { 'count(//*:return)': '1' },
      },
      { ...list, name: 'It is no longer new', expect: { "//*:return = '{{id}}'": 'false' } },
    ],
  },
  Faults: {
    calls: [
      { ...submit('Not XML', 'text'), expect: { "substring-before(//*:return, ' ')": 'NOK' } },
      { ...list, name: 'The same token again', script: undefined, ...refused('12') },
      { ...list, name: 'No token', script: undefined, header: undefined, ...refused('1') },
      { ...list, name: 'Wrong password', script: newToken('a wrong password'), ...refused('99') },
      {
        ...call("Another operator's messages", 'retrieveNewOutputMessagesIds', '<receiver>PT999999990</receiver>'),
        fault: true,
        expect: { "contains(//*:Reason, 'PT999999990')": 'true' },
      },
    ],
  },
};
