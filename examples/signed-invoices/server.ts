import { readFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { createListener, endpoint, passwordList, readCertificates, TrustStore, usernameToken } from 'soapstone';
import { invoicesService } from './generated/index.js';
import { InvoiceHandler } from './invoice-handler.js';

const trust = new TrustStore({ anchors: readCertificates(readFileSync('anna.pem')) });
const credentials = passwordList({ anna: readFileSync('anna.password', 'utf8').trim() });

const invoices = endpoint(invoicesService, new InvoiceHandler(trust), {
  path: '/invoices',
  authenticate: usernameToken({ credentials, passwordTypes: ['digest'] }),
});

createServer(createListener([invoices])).listen(3000, 'localhost', () => console.log('The service is ready.'));
