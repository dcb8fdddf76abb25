import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import https from 'node:https';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { expect } from 'chai';
import { startServer } from '../../../src/server/server.js';
import { temporaryFolder } from '../../support/folders.js';
import { send } from '../../support/http.js';
import { projectRoot } from '../../support/reference.js';
import { rejection } from '../../support/rejection.js';
import { ANNA, base64, usePlatform } from './support.js';

describe('XVergabe on the wire', () => {
  const platform = usePlatform();
  const post = (body) =>
    platform.sandbox.post('/xvergabe', body, { as: ANNA, headers: { 'content-type': 'application/soap+xml' } });

  function sample(name, values = {}) {
    const all = { PASSWORD: platform.sandbox.login(ANNA).password, ...values };
    return readFileSync(join(projectRoot, 'fixtures/xvergabe', name), 'utf8').replace(
      /(?<=>)[A-Z_]+(?=<)/g,
      (key) => all[key],
    );
  }

  it('accepts the sample messages', async () => {
    const tender = await platform.tender({}, ANNA);
    const invitation = await tender.bidder().latestId('invitationToTender');
    const values = { TENDER_ID: tender.id, ITT_MESSAGE_ID: invitation, CONTAINER: base64('offer') };
    for (const name of ['subscribe.xml', 'get-messages.xml', 'send-inquiry.xml', 'send-offer.xml']) {
      expect((await post(sample(name, values))).text, name).to.include('responseCode>OK<');
    }
  });

  it('accepts the sample request for a transfer id', async () => {
    const tender = await platform.tender({ osci: platform.osci() }, ANNA);
    const values = { TENDER_ID: tender.id, ITT_MESSAGE_ID: await tender.bidder().latestId('invitationToTender') };
    expect((await post(sample('get-transfer-id.xml', values))).text).to.include('responseCode>OK<');
  });

  it('serves a document as MTOM', async () => {
    const { invitations } = await (await platform.tender({}, ANNA)).get();
    const request = sample('get-messages.xml', { TENDER_ID: invitations[0].documents[0].fileId });
    const reply = await post(request.replaceAll('GetMessages', 'GetDocument').replaceAll('tenderID', 'attachmentID'));
    expect(reply.headers['content-type']).to.match(
      /^multipart\/related; type="application\/xop\+xml".*application\/soap\+xml/,
    );
    expect(reply.text).to.include('\r\n\r\nfirst\r\n');
  });

  it('refuses a message that is declared too large before its attachments arrive', async () => {
    const { sandbox } = platform;
    const headers = { 'content-type': 'multipart/related; boundary=b', 'content-length': 1e9 };
    const request = https.request(`${sandbox.url}/xvergabe`, {
      method: 'POST',
      headers,
      agent: false,
      ...sandbox.tls(ANNA),
    });
    request.write(
      `--b\r\nContent-Type: application/soap+xml\r\n\r\n${sample('send-offer.xml')}\r\n--b\r\n\r\n`.padEnd(9000),
    );
    const [reply] = await once(request, 'response');
    expect(await text(reply)).to.include('UPLOAD_LIMIT_EXCEEDED');
    request.destroy();
  });

  it('needs an issuer outside the sandbox, where there is no demo and no way around a deadline', async () => {
    const admin = { port: 0, token: 'a'.repeat(32) };
    const start = (xvergabe) =>
      startServer({
        settings: {
          services: ['xvergabe'],
          data: temporaryFolder(),
          port: 0,
          tls: { enabled: false },
          admin,
          xvergabe,
        },
        logTo: { write: () => undefined },
      });
    expect(await rejection(start({})))
      .to.include({ name: 'StartError' })
      .and.have.property('message')
      .match(/^xvergabe: issuers/);
    const server = await start({ issuers: [platform.sandbox.info.ca] });
    const get = async (path) =>
      (await send(server.adminUrl + path, { headers: { authorization: `Bearer ${admin.token}` } })).text;
    const [tenders, routes] = await Promise.all(['/api/xvergabe/tenders', '/api/openapi.json'].map(get)).finally(() =>
      server.stop(),
    );
    expect(tenders).to.equal('[]');
    expect(routes).to.include('next-round').and.not.include('fast-forward');
  });
});
