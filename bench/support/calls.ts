import assert from 'node:assert/strict';
import { createHash, randomBytes, randomUUID } from 'node:crypto';
import * as etrustex from '../../test/services/etrustex/support/requests.js';
import type { Sandbox } from './sandbox.js';
import * as sml from './sml-messages.js';

const WSS = 'http://docs.oasis-open.org/wss/2004/01/oasis-200401-wss';
const DECLARATION = btoa(
  '<Declaration xmlns="urn:soapstone:puesc:example"><Reference>LRN-1</Reference><Goods>Tea</Goods></Declaration>',
);

/** Registers an SMP, which logs in with its client certificate. */
export async function smlCalls({ client }: Sandbox) {
  await client('/edelivery-sml/manageservicemetadata', { certificate: 'sml-smp' })(sml.register);
  const send = client('/edelivery-sml/manageparticipantidentifier', { certificate: 'sml-smp' });
  return {
    create: () => send(sml.create(`0088:${randomUUID()}`)),
    list: async (page?: number) => sml.participantsIn(await send(sml.list(page))),
  };
}

/** A trader, who logs in with a password digest and a fresh nonce. */
export function puescCalls({ client, info }: Sandbox) {
  const { username, password } = info.identities['puesc-trader'];
  const send = client('/seap_wsChannel/DocumentHandlingPort');
  const secret = createHash('sha1').update(password).digest('base64');
  const call = (operation: string, content: string) => {
    const [nonce, created] = [randomBytes(16), new Date().toJSON()];
    const digest = createHash('sha1').update(nonce).update(created).update(secret).digest('base64');
    return send(`<s:Envelope xmlns:s="http://schemas.xmlsoap.org/soap/envelope/"
      xmlns:a="http://www.w3.org/2005/08/addressing" xmlns:o="${WSS}-wssecurity-secext-1.0.xsd"
      xmlns:p="http://www.mf.gov.pl/uslugiBiznesowe/WsPull/Usluga/2014/01_v2_0"
      xmlns="http://www.mf.gov.pl/schematy/SISC/WsChannel/2014/01_v2_0">
      <s:Header><a:Action>${operation}</a:Action><a:MessageID>urn:uuid:${randomUUID()}</a:MessageID>
        <o:Security><o:UsernameToken><o:Username>${username}</o:Username>
          <o:Password Type="${WSS}-username-token-profile-1.0#PasswordDigest">${digest}</o:Password>
          <o:Nonce>${nonce.toString('base64')}</o:Nonce>
          <Created xmlns="${WSS}-wssecurity-utility-1.0.xsd">${created}</Created>
        </o:UsernameToken></o:Security></s:Header>
      <s:Body><p:${operation}Request>${content}</p:${operation}Request></s:Body></s:Envelope>`);
  };
  const document = `<document><content filename="a.xml" mime="application/xml">${DECLARATION}</content>
    <targetSystems><system>AES</system></targetSystems></document>`;
  return {
    accept: async () => assert.match(await call('AcceptDocument', document), /sysRef>/),
    /** Whether a document came. */
    poll: async () => (await call('GetNextDocument', '')).includes('filename='),
  };
}

/** A sender, who logs in with HTTP Basic. Each bundle names one stored wrapper. */
export async function etrustexCalls({ client, info }: Sandbox) {
  const { username, password } = info.identities['etrustex-sender'];
  const send = client('/etrustex/services', { auth: `${username}:${password}` });
  const call = async (request: etrustex.Request) =>
    assert.match(
      await send(etrustex.envelope(request, { from: etrustex.SENDER, to: etrustex.RECEIVER })),
      /AckIndicator>true/,
    );
  await call(etrustex.store('file'));
  return { bundle: () => call(etrustex.bundle(randomUUID(), { wrappers: ['file'] })) };
}
