import { randomUUID } from 'node:crypto';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'chai';
import { CertificateAuthority } from '../../../src/security/pki/authority.js';
import { HOUR } from '../../support/clock.js';
import { temporaryFolder } from '../../support/folders.js';
import { projectRoot } from '../../support/reference.js';
import { ANNA, attachment, base64, BERT, outcome, unwrap, usePlatform } from './support.js';

describe('XVergabe access', () => {
  const platform = usePlatform();
  const sample = readFileSync(join(projectRoot, 'fixtures/xvergabe/subscribe.xml'), 'utf8');
  const signedIn = () => sample.replace('PASSWORD', platform.sandbox.login(ANNA).password);
  const post = (body, as: unknown = ANNA) =>
    platform.sandbox.post('/xvergabe', body, { as, headers: { 'content-type': 'application/soap+xml' } });
  const value = ({ text }, name) => new RegExp(`:${name}>([^<]*)`).exec(text)?.[1];

  describe('authentication', () => {
    it('takes a password without a Type', async () => {
      expect(value(await post(signedIn()), 'responseCode')).to.equal('OK');
    });

    it('gives a caller without a token the registration URL, which leads to a page', async () => {
      const reply = await post(sample.replace(/<s:Header>[^]*<\/s:Header>/, ''));
      expect([reply.status, value(reply, 'code')]).to.deep.equal([200, 'USERNAME_TOKEN_MISSING']);
      expect(value(reply, 'registrationURL')).to.equal(`${platform.sandbox.url}/xvergabe/registration`);
      expect((await platform.sandbox.get('/xvergabe/registration')).text).to.include('Registrierung');
    });

    it('refuses a wrong password and a missing certificate in the response document', async () => {
      expect(value(await post(sample), 'code')).to.equal('AUTHENTICATION_FAILED');
      expect(value(await post(signedIn(), null), 'code')).to.equal('CLIENT_NOT_AUTHENTICATED');
    });

    it('reports a request against the schema in the response document', async () => {
      const reply = await post(signedIn().replaceAll('plattformSpecificTenderID', 'tenderID'));
      expect([reply.status, value(reply, 'code')]).to.deep.equal([200, 'INVALID_MESSAGE']);
    });

    it('answers only its own failure with a fault, which gives nothing away', async () => {
      const rename = (from, to) =>
        platform.sandbox.context.database.transaction(({ sql }) => sql.schema.renameTable(from, to));
      await rename('xvergabe_subscriptions', 'hidden');
      const reply = await post(signedIn()).finally(() => rename('hidden', 'xvergabe_subscriptions'));
      expect([reply.status, value(reply, 'Value')?.split(':')[1]]).to.deep.equal([500, 'Receiver']);
      expect(reply.text).not.to.include('xvergabe_subscriptions');
    });

    it("accepts the configured issuer's applications, and not those of the server's other anchors", async () => {
      const { sandbox } = platform;
      const { privateKey } = sandbox.credential(BERT);
      const authority = await CertificateAuthority.create({ subject: 'CN=Conformity CA', privateKey });
      const application = await authority.issueClient({
        subject: 'CN=Client',
        privateKey: sandbox.credential(ANNA).privateKey,
      });
      const file = join(temporaryFolder(), 'issuer.pem');
      writeFileSync(file, authority.certificate.toString());
      await sandbox.restart({ trust: { anchors: [file] } });
      expect(value(await post(signedIn(), application), 'code')).to.equal('CLIENT_NOT_AUTHENTICATED');
      const urls = { registrationUrl: 'https://portal.example/new', accountUrl: 'https://portal.example/me' };
      await sandbox.restart({ trust: {}, xvergabe: { issuers: [file], ...urls } });
      expect(value(await post(signedIn(), application), 'responseCode')).to.be.oneOf(['OK', 'WARNING']);
      const refused = await post(sample, application);
      expect([value(refused, 'registrationURL'), value(refused, 'accountURL')]).to.deep.equal(Object.values(urls));
    });
  });

  describe('the enrolment URL', () => {
    const get = (path, accept, as?) => platform.sandbox.get(path, { as, headers: { accept } });

    it('gives an application the WSDL, with its address and policy', async () => {
      const { url } = platform.sandbox;
      const reply = await get('/xvg/demo', 'application/wsdl+xml', ANNA);
      expect(reply.headers['content-type']).to.include('application/wsdl+xml');
      expect(reply.text).to.include(`location="${url}/xvergabe"`).and.include('URI="#HTTPS_policy"');
      const policy = await platform.sandbox.get(
        /<wsdl:import[^>]*location="([^"]+)"/.exec(reply.text)[1].slice(url.length),
      );
      expect(policy.text).to.include('RequireClientCertificate').and.include('UsernameToken');
    });

    it('gives a browser directions', async () => {
      const reply = await get('/xvg/demo', 'text/html,application/wsdl+xml;q=0.5,*/*;q=0.8');
      expect(reply.headers['content-type']).to.include('text/html');
      expect(reply.text).to.include(`<code>${platform.sandbox.url}/xvg/demo</code>`);
    });

    it('refuses the WSDL without a certificate, an unknown tender, a draft and a POST', async () => {
      const draft = await platform.tender({ draft: true });
      const replies = [
        await get('/xvg/demo', 'application/wsdl+xml'),
        await get('/xvg/none', 'application/wsdl+xml', ANNA),
        await get(`/xvg/${draft.key}`, 'text/html'),
        await get('/xvg/%00', 'text/html'),
        await platform.sandbox.post('/xvg/demo', ''),
      ];
      expect(replies.map(({ status }) => status)).to.deep.equal([403, 404, 404, 404, 405]);
    });
  });

  describe('between bidders', () => {
    it("hides one bidder's offer, receipt and documents from another", async () => {
      const tender = await platform.tender({}, ANNA, BERT);
      const [anna, bert] = [tender.bidder(ANNA), tender.bidder(BERT)];
      const messageID = randomUUID();
      const { id, receipt } = await anna.offer({ containers: ['secret price'], messageID });
      await anna.ask('Frage', [attachment('secret sketch')]);
      const enclosure = { attachments: [base64('private')], attachmentNames: ['letter.txt'] };
      await tender.post('/messages', { subject: 'Nur für Sie', text: 'Hallo', to: ANNA, ...enclosure });

      expect(await bert.kinds()).to.deep.equal(['tenderMetaInformation', 'invitationToTender']);
      for (const message of (await anna.getMessages()).message) {
        const hers = unwrap(message).messageHeader.messageID;
        expect(outcome(await bert.client.getMessages({ messageID: hers }))).to.equal('error MESSAGE_NOT_FOUND');
        expect(outcome(await bert.getMessages(hers))).to.equal('error MESSAGE_NOT_FOUND');
      }
      expect(outcome(await bert.withdraw('offer', id))).to.equal('error SUBMISSION_NOT_FOUND');
      const invitation = await anna.latestId('invitationToTender');
      expect(outcome(await bert.offer({ invitation }))).to.equal('error INVITATION_NOT_FOUND');
      const his = await bert.offer({ messageID });
      expect(his.id).to.be.a('string').and.not.equal(id);

      platform.sandbox.clock.advance(HOUR);
      await tender.post('/award', { bidder: ANNA, ...enclosure });
      const files = await platform.sandbox.context.database.sql('xvergabe_files').where({ tender_id: tender.id });
      const readable = [];
      for (const file of files) if ((await bert.download({ attachmentID: file.id })).text) readable.push(file.id);
      const { tenderDocument } = (await bert.latest('invitationToTender')).document;
      expect(files).to.have.length(8);
      expect(readable).to.have.members([
        tenderDocument[0].providedDocument.attachmentID,
        his.receipt.document.readableReceipt.attachmentID,
      ]);
      expect((await anna.download(receipt.document.readableReceipt)).text).to.include(id);
    });

    it('keeps the ITT, its documents and later answers from those who were not selected', async () => {
      const tender = await platform.tender(platform.contest(), ANNA, BERT);
      const [anna, bert] = [tender.bidder(ANNA), tender.bidder(BERT)];
      await anna.participate();
      platform.sandbox.clock.advance(HOUR);
      await tender.post('/select', { bidders: [ANNA] });
      expect(await tender.post('/messages', { subject: 'Hinweis', text: 'Neu' })).to.deep.equal({ recipients: [ANNA] });
      const [{ providedDocument }] = (await anna.latest('invitationToTender')).document.tenderDocument;
      expect(outcome(await bert.download(providedDocument))).to.equal('error DOCUMENT_NOT_FOUND');
      expect(await bert.kinds()).not.to.include('invitationToTender');
    });

    it('refuses everything but subscribe to a stranger', async () => {
      const bert = (await platform.tender({}, ANNA)).bidder(BERT);
      const invitation = randomUUID();
      const replies = [
        bert.getMessages(),
        bert.ask(),
        bert.offer({ invitation }),
        bert.transferId({ offerID: invitation }),
      ];
      expect((await Promise.all(replies)).map(outcome)).to.deep.equal(Array(4).fill('error NOT_SUBSCRIBED'));
    });
  });
});
