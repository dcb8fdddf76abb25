import type { Problem } from '../security/signature/errors.js';
import type { ReferenceVerdict, SignatureVerdict, Verdict } from '../security/xades/verdict.js';

const MAX_PARTS_SHOWN = 10;

/** The report of `soapstone verify`, for people. */
export function formatVerdict({ valid, problems, warnings, signatures }: Verdict): string {
  return [
    ...signatures.flatMap((signature, index) => [...signatureLines(signature, index + 1), '']),
    ...warnings.map((warning) => `Note: ${warning}`),
    valid ? 'VALID' : 'INVALID',
    ...problems.map(problemLine),
  ].join('\n');
}

function* signatureLines(signature: SignatureVerdict, number: number): Iterable<string> {
  const { certificate, xades, counterSigns } = signature;
  yield `Signature ${number}, line ${signature.line}: ${signature.valid ? 'valid' : 'invalid'}`;
  if (counterSigns !== undefined) yield row('counter-signs', `the signature at line ${counterSigns}`);
  if (certificate) {
    yield row('certificate', certificate.subject);
    yield row('  issuer', certificate.issuer);
    yield row('  serial', certificate.serialNumber);
    yield row('  validity', `${certificate.notBefore.toJSON()} to ${certificate.notAfter.toJSON()}`);
    yield row('  SHA-256', certificate.sha256);
  }
  if (signature.algorithm) {
    yield row('value', `${signature.algorithm}: ${signature.signatureValueValid ? 'matches' : 'does not match'}`);
  }
  yield* canonicalLines('SignedInfo', signature.canonicalSignedInfo);
  for (const reference of signature.references) yield* referenceLines(reference);
  if (!xades) return;

  yield row('XAdES', `version ${xades.version}, verified as far as ${xades.level}`);
  if (xades.signingTime) yield row('  signed', `${xades.signingTime.toJSON()}, as the signer claims`);
  if (xades.policy) yield row('  policy', xades.policy.identifier ?? 'implied');
  for (const { reference, mimeType, description } of xades.dataObjectFormats) {
    yield row('  format', `${reference}: ${mimeType ?? description ?? 'not named'}`);
  }
  for (const { time, authority } of xades.timeStamps) {
    yield row('  time-stamp', `${time.toJSON()} by ${authority?.subject ?? 'an unknown authority'}`);
  }
  if (xades.unverified.length > 0) yield row('  not checked', xades.unverified.join(', '));
  for (const warning of xades.warnings) yield row('  warning', warning);
}

function* referenceLines(reference: ReferenceVerdict): Iterable<string> {
  const { uri, line, status, problem, hash, expectedDigest, actualDigest, signed } = reference;
  const name = uri === undefined ? 'without a URI' : `URI="${uri}"`;
  yield row(reference.inManifest ? 'in manifest' : 'reference', `${name}, line ${line}: ${status}`);
  if (expectedDigest !== actualDigest) {
    yield row('  expected', `${hash} ${expectedDigest}`);
    yield row('  actual', `${hash} ${actualDigest}`);
  } else if (problem) {
    yield row('  reason', problem.message);
  }
  for (const { element, extent, removed } of signed.slice(0, MAX_PARTS_SHOWN)) {
    const gaps = removed.length > 0 ? ` without ${[...new Set(removed)].join(', ')}` : '';
    yield row('  signs', `${extent === 'text' ? 'the text of ' : ''}${element}${gaps}`);
  }
  if (signed.length > MAX_PARTS_SHOWN) yield row('  signs', `${signed.length - MAX_PARTS_SHOWN} more elements`);
  yield* canonicalLines('digested bytes', reference.canonical);
}

function canonicalLines(what: string, base64: string | undefined): string[] {
  if (base64 === undefined) return [];
  const text = Buffer.from(base64, 'base64').toString();
  return [`----- begin ${what} -----`, text.replace(/[^\P{Cc}\n\t]/gu, '\uFFFD'), `----- end ${what} -----`];
}

function problemLine({ code, message }: Problem): string {
  return `  ${code}: ${oneLine(message)}`;
}

function row(label: string, value: string): string {
  return `  ${label.padEnd(15)}${oneLine(value)}`;
}

// A document must not be able to add lines to its own report.
function oneLine(text: string): string {
  return text.replace(/[\p{Cc}\u2028\u2029]/gu, ' ');
}
