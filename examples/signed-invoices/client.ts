import { readFileSync } from 'node:fs';
import { createClient, parseXml, readCredential, signXades, SoapFault, withWsSecurity } from 'soapstone';
import { invoicesService, Rejected } from './generated/index.js';

async function submit(invoice: string, password: string): Promise<string> {
  const client = createClient(invoicesService, {
    url: 'http://localhost:3000/invoices',
    interceptors: [withWsSecurity({ usernameToken: { username: 'anna', password, passwordType: 'digest' } })],
  });
  try {
    const { number, submittedBy, signedBy } = await client.submit({ any: parseXml(invoice).root });
    return `accepted ${number} from ${submittedBy}, signed by ${signedBy}`;
  } catch (error) {
    if (error instanceof Rejected) return `rejected: ${error.detail.code}`;
    if (error instanceof SoapFault) return `fault: ${error.subcode?.name}`;
    throw error;
  }
}

const password = readFileSync('anna.password', 'utf8').trim();
const credential = readCredential(readFileSync('anna.pem'), readFileSync('anna.key'));
const invoice = '<Invoice xmlns="urn:example:invoice"><Number>2024-17</Number><Total>99.50</Total></Invoice>';
const signed = signXades(parseXml(invoice), { credential, signingTime: new Date() });

console.log(await submit(signed, password));
console.log(await submit(signed.replace('99.50', '9950'), password));
console.log(await submit(invoice, password));
console.log(await submit(signed, 'a guess'));
