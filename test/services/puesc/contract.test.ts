import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'chai';
import { parseXml } from '../../../src/xml/parse.js';
import { childElements, expandedName, textOf } from '../../../src/xml/tree.js';
import { compareContracts } from '../../support/compare-contracts.js';
import { describeWithReference, projectRoot, referencePath } from '../../support/reference.js';
import { PATH, type Puesc, startPuesc, tokenValues } from './support.js';

describeWithReference('puesc', "PUESC's published contracts", () => {
  const compare = (name) => compareContracts(join(projectRoot, 'wsdl/puesc', name), referencePath('puesc', name));
  // The published copy is of 2017. Ours follows the live WSDL of 2022, and the systems that clients send.
  const IN_DOCUMENT = [
    'AcceptDocumentRequest/document: ours adds the optional emailReplyList',
    'AcceptDocumentRequest/document/targetSystems/system: ours adds the value TAX FREE, SENT',
  ];

  it('differ from our WS_PULL only by the later fields', () => {
    expect(compare('WS_PULL.wsdl')).to.have.members([
      ...IN_DOCUMENT,
      "GetNextDocumentRequest: kind of type is 'complex', published 'any'",
      'GetNextDocumentSiscRequest: ours adds the optional allEmployees, targetSystem',
      'GetDocumentsRequest: ours adds the optional allEmployees, targetSystem',
    ]);
  });

  it('differ from our WS_PUSH only by the later fields', () => {
    expect(compare('WS_PUSH.wsdl')).to.have.members(IN_DOCUMENT);
  });
});

describeWithReference('puesc', "PUESC's captured exchanges", () => {
  let puesc: Puesc;
  const sample = (name) => readFileSync(referencePath('puesc/samples', name), 'utf8');

  /** Names, order and values, without the ids that are new each time. */
  const shape = (element) => {
    const fresh = ['MessageID', 'sysRef'].includes(element.name);
    const value = textOf(element).trim();
    return [
      expandedName(element),
      element.attributes,
      fresh ? value.replace(/[\da-f]/g, 'x') : value,
      childElements(element).map(shape),
    ];
  };

  async function replay(request) {
    const { username, password } = puesc.sandbox.login('puesc-trader');
    const { nonce, created, digest } = tokenValues(password, new Date());
    let body = request;
    for (const [name, value] of Object.entries({
      Username: username,
      Password: digest,
      Nonce: nonce,
      Created: created,
    }))
      body = body.replace(new RegExp(`>[^<]*(</\\w+:${name}>)`), `>${value}$1`);
    const { status, text } = await puesc.sandbox.post(PATH, body, { headers: { soapaction: '"AcceptDocument"' } });
    return [status, shape(parseXml(text).root)];
  }
  const captured = (status, name) => [status, shape(parseXml(sample(`${name}.response.xml`)).root)];

  before(async () => (puesc = await startPuesc()));
  after(() => puesc.sandbox.stop());

  it('accepts the TAX FREE query', async () => {
    expect(await replay(sample('accepted-tf3.request.xml'))).to.eql(captured(200, 'accepted-tf3'));
  });

  it('refuses a message that only the customs system sends', async () => {
    await puesc.register(
      'tf2',
      'http://taxfree.gov.pl/tf2',
      { targetSystems: ['TAX FREE'], sendable: false },
      'NadanieUNS',
    );
    expect(await replay(sample('e003-not-sendable.request.xml'))).to.eql(captured(500, 'e003-not-sendable'));
  });

  it('refuses content that matches no schema', async () => {
    await puesc.register('tf3', 'http://taxfree.gov.pl/tf3', { targetSystems: ['TAX FREE'] }, 'Other');
    // The request of this reply was not captured.
    const request = sample('accepted-tf3.request.xml').replace(
      /uuid:[\w-]+/,
      'uuid:cfecd431-0282-44c2-b665-4eb148df6b71',
    );
    expect(await replay(request)).to.eql(captured(500, 'e003-no-schema'));
  });
});
