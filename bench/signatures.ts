// Verifying a signed document, from its text to the verdict, against xml-crypto and xmlsec1. All on one core.
import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { DOMParser } from '@xmldom/xmldom';
import { SignedXml } from 'xml-crypto';
import { parseXml, signXades, TrustStore, verifyDocument } from '../dist/index.js';
import { CertificateAuthority } from '../dist/security/pki/authority.js';
import { credentialPem } from '../dist/security/pki/certificate.js';
import { figure, inTurns, printTable, scaled } from './support/figures.js';
import { CLI, NODE, pinToLoadCore, temporaryFolder } from './support/processes.js';

const DSIG = 'http://www.w3.org/2000/09/xmldsig#';
const ITEM = `<Item number="1"><Code>0902 10 00</Code><Description>Green tea, in packings of up to 3 kg</Description><Mass unit="kg">12.5</Mass></Item>\n`;
const ATTACHMENT = `<File>${'QUJD'.repeat(250_000)}</File>`;

const cwd = temporaryFolder();
const authority = await CertificateAuthority.create({ subject: 'CN=Bench CA' });
const credential = await authority.issueClient({ subject: 'CN=Signer' });
const trust = new TrustStore({ anchors: [authority.certificate] });
writeFileSync(join(cwd, 'ca.pem'), authority.certificate.toString());
writeFileSync(join(cwd, 'signer.key'), credentialPem(credential).key);

const run = (command: string, ...args: string[]) => execFileSync(command, args, { cwd, stdio: 'pipe' });
const xmlsec1 = (verb: string, ...args: string[]) => run('xmlsec1', verb, '--id-attr:Id', 'SignedProperties', ...args);

/** Writes signed.xml and returns its text. The signature is our XAdES, with digests and value made by xmlsec1. */
function sign(piece: string, bytes: number) {
  const empty = parseXml('<Declaration xmlns="urn:bench"><Goods></Goods></Declaration>');
  const template = signXades(empty, { credential, signingTime: new Date() });
  writeFileSync(join(cwd, 'template.xml'), template.replace('<Goods>', `$&${piece.repeat(bytes / piece.length)}`));
  xmlsec1('--sign', '--privkey-pem', 'signer.key', '--output', 'signed.xml', 'template.xml');
  return readFileSync(join(cwd, 'signed.xml'), 'utf8');
}

const parse = (text: string) => parseXml(text, { depth: 200, nodes: 2_000_000 });
const ours = (text: string) => verifyDocument(parse(text), { trust, level: 'BES' });

function xmlCrypto(text: string) {
  const verifier = new SignedXml({ publicCert: credential.certificate.toString() });
  verifier.loadSignature(
    new DOMParser().parseFromString(text, 'text/xml').getElementsByTagNameNS(DSIG, 'Signature')[0],
  );
  assert(verifier.checkSignature(text));
}

pinToLoadCore();
const small = sign(ITEM, 100_000);
const forged = small.replace('12.5', '92.5');
await assert.rejects(ours(forged));
assert.throws(() => xmlCrypto(forged));
// Not in turns: each would pay for the other's garbage.
const [own] = await inTurns(scaled(200), [() => ours(small)], scaled(200));
const [theirs] = await inTurns(scaled(11), [() => xmlCrypto(small)], scaled(5));
console.log(`100 KB: ${figure(own)} ms, xml-crypto ${figure(theirs)} ms, or ${figure(theirs / own)} times as long\n`);

const rows = [];
for (const [name, piece] of Object.entries({ 'Small elements': ITEM, 'Base64 attachments': ATTACHMENT })) {
  const large = sign(piece, scaled(20_000_000));
  const works = [
    () => xmlsec1('--verify', '--trusted-pem', 'ca.pem', 'signed.xml'),
    () => ours(large),
    () => run(NODE[0], ...NODE.slice(1), CLI, 'verify', 'signed.xml', '--trust', 'ca.pem'),
    () => parse(large),
  ];
  const [reference, ...times] = await inTurns(scaled(5), works, 1);
  rows.push([name, reference, ...times.map((time) => `${figure(time)} (${(time / reference).toFixed(2)})`)]);
}
printTable(['20 MB XAdES, ms', 'xmlsec1', 'verifyDocument', 'soapstone verify', 'parseXml alone'], rows);
