import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'chai';
import { describeWithReference, projectRoot, referencePath } from '../../support/reference.js';
import { useNode } from './support/node.js';
import { END, joined, multipartType, partHead, RECEIVER, rootPart, SENDER } from './support/requests.js';

describeWithReference('etrustex', "e-TrustEx with the platform's own sample requests", () => {
  const node = useNode();
  const sample = (name: string) => readFileSync(referencePath('etrustex/samples', `${name}.xml`), 'utf8');
  // The samples were written for a load test: their ids do not line up, and the sender makes every call.
  const asReceiver = (xml: string) =>
    xml.replace(/(<stan:Identifier>)(\w+)/g, (_, start, party) => start + (party === SENDER ? RECEIVER : SENDER));

  it('runs the send and receive scenario', async () => {
    const { sender, receiver, sandbox } = node;
    for (let number = 1; number <= 10; number++) {
      const id = `ID${String(number).padStart(2, '0')}`;
      const xml = sample('BT01_Submit_Wrapper.envelope').replace('ID0000000001', id);
      const body = joined(rootPart(xml), partHead('429872898333'), `file ${id}`, END);
      const stored = await sender.post(body, { contentType: multipartType(true), path: 'wrapperservices' });
      expect(stored.ok().texts('DocumentReference/ID')).to.eql([id]);
    }
    expect(
      (await sender.post(sample('BT02_Submit_Bundle').replace('ID0000000001', 'ID11'))).texts('AckIndicator'),
    ).to.eql(['true']);
    await sandbox.drainJobs();

    const inbox = async () =>
      (await receiver.post(asReceiver(sample('BT03_InboxRequest')), { path: 'readservices' })).ok().listed;
    expect(await inbox()).to.eql(['BDL ID11']);
    const bundle = await receiver.post(asReceiver(sample('BT05_RetrieveRequest_Bundle')));
    expect(bundle.texts('DocumentWrapperReference/ID')).to.have.length(10);
    expect(bundle.texts('FailedAssert')).to.eql(['error.issuedate_old']);
    expect(await inbox()).to.eql([]);
    expect(String((await receiver.post(asReceiver(sample('BT04_RetrieveRequest_Wrapper')))).files[0].bytes)).to.equal(
      'file ID01',
    );

    (await receiver.post(asReceiver(sample('BT09_Submit_ApplicationResponse')).replaceAll('ID1012', 'ID11'))).ok();
    await sandbox.drainJobs();
    expect((await sender.post(sample('BT06_StatusRequest'))).texts('StatusReasonCode')).to.eql(['6', '1']);
    expect((await sender.post(sample('BT07_Retrieve_ICA'))).texts('InterchangeAgreement/ProfileID')).to.eql(['Bundle']);
  });
});

describe('e-TrustEx with the requests in fixtures/', () => {
  const node = useNode();
  it('serves a contract at its own path, and lists those paths at the shared one', async () => {
    const { text } = await node.sandbox.get('/etrustex/StatusRequest-2.2?wsdl');
    expect(text)
      .to.contain(`location="${node.sandbox.url}/etrustex/StatusRequest-2.2"`)
      .and.to.contain('wsdl:StatusRequest-2.2');
    const hint = await node.sandbox.get('/etrustex/services?wsdl');
    expect([hint.status, hint.text.match(/\?wsdl/g).length]).to.eql([405, 20]);
  });

  const fixture = (name: string) => readFileSync(join(projectRoot, 'fixtures/etrustex', `${name}.xml`));

  it('runs the send and receive scenario', async () => {
    const { sender, receiver, sandbox } = node;
    (await sender.post(fixture('1-store-wrapper'))).ok();
    (await sender.post(fixture('2-submit-bundle'))).ok();
    await sandbox.drainJobs();
    expect((await receiver.post(fixture('3-inbox'))).listed).to.eql(['BDL BUNDLE-1']);
    expect((await receiver.post(fixture('4-retrieve-bundle'))).texts('DocumentBundle/Note')).to.eql(['Procès-verbal']);
    expect(String((await receiver.post(fixture('5-retrieve-wrapper'))).files[0].bytes)).to.equal('Hello');
    (await receiver.post(fixture('6-mark-read'))).ok();
    await sandbox.drainJobs();
    expect((await sender.post(fixture('7-status'))).texts('StatusReasonCode')).to.eql(['6', '1']);
  });
});
