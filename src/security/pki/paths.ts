import type { X509Certificate } from 'node:crypto';
import { KeyUsageFlags } from '@peculiar/asn1-x509';
import { keyStrength } from './algorithms.js';
import { detailsOf } from './details.js';
import { TrustError } from './errors.js';
import { quotedSubject } from './names.js';

/** A certificate first, then each issuer up to an anchor. */
export type CertificatePath = readonly [X509Certificate, ...X509Certificate[]];

const MAX_PATH_LENGTH = 8;
const MAX_STEPS = 100;
const MIN_AUTHORITY_KEY_BITS = 2048;

/** The paths to an anchor that the names suggest. No signature is checked yet, so a sender's keys cost nothing. */
export function candidatePaths(
  leaf: X509Certificate,
  anchors: readonly X509Certificate[],
  others: readonly X509Certificate[],
): CertificatePath[] {
  const pool = [...anchors, ...others];
  const paths: CertificatePath[] = [];
  let steps = 0;
  const extend = (path: CertificatePath, top: X509Certificate): void => {
    for (const issuer of path.length < MAX_PATH_LENGTH ? pool : []) {
      if (steps >= MAX_STEPS) break;
      if (!top.checkIssued(issuer) || path.some(({ raw }) => raw.equals(issuer.raw))) continue;
      steps++;
      extend([...path, issuer], issuer);
    }
    // The longer paths come first, so that an anchor under another anchor can still be revoked.
    if (anchors.some(({ raw }) => raw.equals(top.raw))) paths.push(path);
  };
  extend([leaf], leaf);
  return paths;
}

/** Each certificate with its issuer, from the anchor down. */
export function linksOf(path: CertificatePath): { certificate: X509Certificate; issuer: X509Certificate }[] {
  return path
    .flatMap((certificate, index) => {
      const issuer = path[index + 1];
      return issuer ? [{ certificate, issuer }] : [];
    })
    .reverse();
}

/** Checks all that does not depend on the time or the purpose. */
export function checkLinks(path: CertificatePath, allowWeak: boolean): void {
  for (const { certificate, issuer } of linksOf(path)) {
    const refuse = (reason: string, code: 'untrusted' | 'weak' = 'untrusted'): never => {
      throw new TrustError(code, `The certificate ${quotedSubject(certificate)} is not trusted: ${reason}.`);
    };
    if (!certificate.verify(issuer.publicKey)) refuse(`it was not signed by ${quotedSubject(issuer)}`);

    // Roots of version 1 have no extensions at all.
    const isOldRoot = issuer === path.at(-1) && issuer.subject === issuer.issuer && detailsOf(issuer).version === 1;
    const { authority = isOldRoot, keyUsage, pathLength = Infinity } = detailsOf(issuer);
    if (!authority || !(keyUsage & KeyUsageFlags.keyCertSign)) refuse('its issuer is not a certificate authority');
    const below = path.slice(1, path.indexOf(issuer)).filter((between) => between.subject !== between.issuer);
    if (below.length > pathLength) refuse(`${quotedSubject(issuer)} allows no path this long`);

    const { unsupportedExtension, signatureHash } = detailsOf(certificate);
    if (unsupportedExtension) refuse(`its extension ${unsupportedExtension} is not supported`);
    if (issuer.publicKey.asymmetricKeyType?.startsWith('ed')) continue;
    if (signatureHash === undefined) refuse('its signature algorithm is not accepted', 'weak');
    if (allowWeak) continue;
    if (signatureHash === 'sha1') refuse('it is signed with SHA-1', 'weak');
    if (keyStrength(issuer.publicKey) < MIN_AUTHORITY_KEY_BITS) refuse("its issuer's key is too short", 'weak');
  }
}
