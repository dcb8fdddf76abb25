import { sign } from 'node:crypto';
import { systemClock } from '../../../src/security/clock.js';
import { CertificateAuthority } from '../../../src/security/pki/authority.js';
import type { Credential } from '../../../src/security/pki/certificate.js';
import { TrustStore } from '../../../src/security/pki/trust.js';
import { findSignatures } from '../../../src/security/signature/syntax.js';
import { inspectSignatures, verifySignature } from '../../../src/security/signature/verify.js';
import { parseXml } from '../../../src/xml/parse.js';
import { findElements } from '../../../src/xml/tree.js';

export const DS = 'http://www.w3.org/2000/09/xmldsig#';
export const MORE = 'http://www.w3.org/2001/04/xmldsig-more#';
export const C14N = 'http://www.w3.org/TR/2001/REC-xml-c14n-20010315';
export const EXCLUSIVE = 'http://www.w3.org/2001/10/xml-exc-c14n#';
export const SHA256 = 'http://www.w3.org/2001/04/xmlenc#sha256';
const FILTER2 = 'http://www.w3.org/2002/06/xmldsig-filter2';

export const transform = (algorithm: string, content = '') =>
  `<ds:Transform Algorithm="${algorithm}">${content}</ds:Transform>`;
export const enveloped = transform(`${DS}enveloped-signature`);
export const base64 = transform(`${DS}base64`);
export const xpath = (expression: string) =>
  transform('http://www.w3.org/TR/1999/REC-xpath-19991116', `<ds:XPath>${expression}</ds:XPath>`);
export const filter2 = (...filters: [string, string][]) =>
  transform(
    FILTER2,
    filters.map(([kind, path]) => `<f:XPath xmlns:f="${FILTER2}" Filter="${kind}">${path}</f:XPath>`).join(''),
  );

export const reference = (uri: string, transforms = '', digest = SHA256) =>
  `<ds:Reference URI="${uri}">${transforms && `<ds:Transforms>${transforms}</ds:Transforms>`}` +
  `<ds:DigestMethod Algorithm="${digest}"/><ds:DigestValue></ds:DigestValue></ds:Reference>`;

/** A signature with its values left blank, for `fill` or for xmlsec1. */
export const template = (
  references: string,
  { method = `${MORE}rsa-sha256`, c14n = EXCLUSIVE, objects = '', keyInfo = '<ds:X509Data/>' } = {},
) =>
  `<ds:Signature xmlns:ds="${DS}"><ds:SignedInfo><ds:CanonicalizationMethod Algorithm="${c14n}"/>` +
  `<ds:SignatureMethod Algorithm="${method}"/>${references}</ds:SignedInfo><ds:SignatureValue></ds:SignatureValue>` +
  `<ds:KeyInfo>${keyInfo}</ds:KeyInfo>${objects}</ds:Signature>`;

let shared: Promise<{ authority: CertificateAuthority; credential: Credential; trust: TrustStore }> | undefined;

/** One authority and one signer for all tests. */
export const testPki = () =>
  (shared ??= CertificateAuthority.create({ subject: 'CN=Test CA,emailAddress=ca@example.org' }).then(
    async (authority) => ({
      authority,
      credential: await authority.issueClient({ subject: 'CN=Anna,O=Acme' }),
      trust: new TrustStore({ anchors: [authority.certificate], clock: systemClock }),
    }),
  ));

/**
 * Signs the blank template in a document with the digests that the verifier itself computes. That serves tests of
 * policy and coverage; whether the digests are right is for the reference files and xmlsec1 to say.
 */
export async function fill(unsigned: string, options = {}) {
  const { certificate, privateKey } = (await testPki()).credential;
  let text = unsigned.replace(
    '<ds:X509Data/>',
    `<ds:X509Data><ds:X509Certificate>${certificate.raw.toString('base64')}</ds:X509Certificate></ds:X509Data>`,
  );
  const inspect = async () => {
    const blank = findSignatures(parseXml(text).root).filter(({ children }) => children[1].children.length === 0);
    return (await inspectSignatures(blank, { exhaustive: true, inline: true, ...options }))[0];
  };
  for (const { actualDigest = 'AAAA' } of (await inspect()).references) {
    text = text.replace('<ds:DigestValue><', `<ds:DigestValue>${actualDigest}<`);
  }
  const { signedInfo, method } = await inspect();
  return text.replace(
    '<ds:SignatureValue><',
    `<ds:SignatureValue>${sign(method.hash, signedInfo, privateKey).toString('base64')}<`,
  );
}

/** Verifies the first signature of a document. `covers` takes the name of an element. */
export async function verifyText(text: string, options = {}) {
  const { root } = parseXml(text);
  const result = await verifySignature(findSignatures(root)[0], options);
  const covers = (name: string) => result.covers(findElements(root, (element) => element.name === name)[0]);
  return { ...result, covers };
}
