import { readFileSync } from 'node:fs';
import { expect } from 'chai';
import { CertificateAuthority } from '../../../src/security/pki/authority.js';
import { HOUR } from '../../support/clock.js';
import { encrypt, offerContent, sign, zip } from './containers.js';
import { ANNA, base64, BERT, usePlatform } from './support.js';

describe('XVergabe opening', () => {
  const platform = usePlatform({ xvergabe: { maxUnpackedBytes: 100_000 } });
  const keyOf = (identity) => ({ key: base64(readFileSync(platform.sandbox.info.identities[identity].key)) });
  const sealed = (files, declaredSize?) => encrypt(zip(files, declaredSize), platform.certificate());
  const signed = (content) => sign(content, platform.sandbox.credential(ANNA));
  const create = (fields = {}) =>
    platform.tender({ encryptionCertificates: [platform.certificate()], secondaryContainer: true, ...fields }, ANNA);

  /** Hands in each list of containers as an offer, and opens them all after the deadline. */
  async function open(tender, ...offers) {
    const ids = [];
    for (const containers of offers) ids.push((await tender.bidder().offer({ containers })).id);
    platform.sandbox.clock.advance(HOUR);
    const opened = await tender.post('/open', keyOf('xvergabe-authority'));
    return ids.map((id) => opened.find((one) => one.id === id).report);
  }
  const codes = ({ findings }) => findings.map(({ code }) => code).join(' ');

  it('keeps an offer sealed from the admin API until the deadline', async () => {
    const tender = await create();
    const { id } = await tender.bidder().offer({ containers: ['plain price'] });
    const file = await platform.sandbox.context.database.sql('xvergabe_files').where({ owner_id: id }).first();
    const key = keyOf('xvergabe-authority');
    expect((await tender.get('/submissions'))[0]).to.deep.include({ id, sealed: true, files: [] });
    expect(await tender.refusal('/open', key)).to.match(/^409 The offer is sealed: the deadline is/);
    expect(await tender.refusal('/open', { ...key, submission: id })).to.match(/^409 .*sealed/);
    expect(await tender.refusal(`/files/${file.id}`, undefined, 'GET')).to.match(/^409 .*sealed/);
    platform.sandbox.clock.advance(HOUR);
    expect((await tender.call('GET', `/files/${file.id}`)).text).to.equal('plain price');
    expect(await tender.refusal('/open', keyOf(BERT))).to.match(/^400 key: .*does not belong/);
    expect(await tender.refusal('/open')).to.match(/^400 key: Required/);
  });

  it('never unseals the offers of a tender that was cancelled before its deadline', async () => {
    const tender = await create();
    await tender.bidder().offer();
    await tender.post('/cancel');
    platform.sandbox.clock.advance(HOUR);
    expect(await tender.refusal('/open', keyOf('xvergabe-authority'))).to.match(/^409 .*cancelled before the deadline/);
  });

  it('decrypts both containers, checks hashes and signatures, and serves the files', async () => {
    const documents = [{ name: 'Preisblatt', signature: 'ADVANCED' }];
    const tender = await create({ documents, containerSignature: 'ADVANCED', lots: [{ name: 'a' }, { name: 'b' }] });
    const { lots, invitations } = await tender.get();
    const [primary, secondary] = [
      { 'Preise.csv.p7s': signed('1;2') },
      { ['Anlagen/Übersicht.txt'.normalize('NFD')]: 'more' },
    ];
    const answers = { 'Preise.csv.p7s': invitations[0].documents[0].id };
    const list = signed(offerContent({ ...primary, 'Anlagen/Übersicht.txt': 'more' }, answers, [lots[1].id]));
    const [report] = await open(tender, [sealed({ ...primary, 'OfferContent.XML.p7s': list }), sealed(secondary)]);

    expect(report).to.deep.include({
      findings: [],
      intact: true,
      title: 'Angebot für Stühle',
      mainOffer: true,
      lots: [2],
    });
    const [prices, , overview] = report.files;
    expect(prices.signatures[0]).to.include({ signer: 'CN=Demo bidder,O=Soapstone sandbox,C=DE', trusted: true });
    expect((await tender.call('GET', `/files/${prices.contentId}`)).text).to.equal('1;2');
    expect([overview.container, (await tender.call('GET', `/files/${overview.id}`)).text]).to.deep.equal([
      'secondary',
      'more',
    ]);
    const [{ id, files }] = await tender.get('/submissions');
    const [again] = await tender.post('/open', { ...keyOf('xvergabe-authority'), submission: id });
    expect([again.report.intact, again.files.length]).to.deep.equal([true, files.length]);
  });

  it('reports what is wrong with each offer, without stopping at any', async () => {
    const listed = (files, list = files) => [sealed({ ...files, 'offercontent.xml': offerContent(list) })];
    const forged = signed('100 Euro');
    forged.write('900', forged.indexOf('100 Euro'));
    const cases = [
      ['', listed({ a: '1' })],
      ['', [sealed({ 'offercontent.xml': Buffer.from(`\uFEFF${offerContent({})}`, 'utf16le') })]],
      ['hash-mismatch', listed({ a: '2' }, { a: '1' })],
      ['file-not-listed file-missing', listed({ b: '1' }, { a: '1' })],
      ['file-duplicate', [...listed({ a: '1' }), sealed({ a: '1' })]],
      ['signature-invalid', listed({ 'a.p7s': forged })],
      ['lot-unknown', [sealed({ 'offercontent.xml': offerContent({}, {}, [crypto.randomUUID()]) })]],
      ['content-list-invalid', [sealed({ 'offercontent.xml': '<offerContent/>' })]],
      ['content-list-invalid', [sealed({ 'offercontent.xml': '<a' })]],
      ['content-list-missing', [sealed({ a: '1' }), sealed({ 'offercontent.xml': offerContent({ a: '1' }) })]],
      ['container-not-encrypted', [zip({ 'offercontent.xml': offerContent({}) })]],
      ...[
        encrypt(zip({}), platform.sandbox.credential(BERT).certificate.toString()),
        encrypt('no archive', platform.certificate()),
        sealed({ a: '1' }).subarray(0, 300),
        sealed({ '../a': '1' }),
        sealed({ large: Buffer.alloc(100_001) }),
        sealed({ lying: Buffer.alloc(1_000_000) }, 10),
      ].map((container) => ['container-unreadable content-list-missing', [container]]),
    ];
    const reports = await open(await create(), ...cases.map(([, containers]) => containers));
    expect(reports.map(codes)).to.deep.equal(cases.map(([expected]) => expected));
    expect(reports.map(({ intact }) => intact)).to.deep.equal(cases.map(([expected]) => expected === ''));
  });

  it('reports missing documents and signatures, and a signer nobody vouches for', async () => {
    const documents = [{ name: 'Preisblatt', signature: 'QUALIFIED' }, { name: 'Referenzen' }];
    const tender = await create({ documents, containerSignature: 'ADVANCED' });
    const { privateKey } = platform.sandbox.credential(BERT);
    const stranger = (await CertificateAuthority.create({ subject: 'CN=Stranger', privateKey })).credential;
    const files = { prices: '1', 'other.p7s': sign('2', stranger) };
    const list = offerContent(files, { prices: (await tender.get()).invitations[0].documents[0].id });
    const [report] = await open(tender, [sealed({ ...files, 'offercontent.xml': list })]);
    expect(codes(report)).to.equal('signature-missing signature-missing document-missing');
    expect(report.files[1].signatures[0]).to.include({ signer: 'CN=Stranger', trusted: false });
  });
});
