import { bodySchema, send } from './api.js';
import { badge, type Child, facts, fill, h, table } from './dom.js';
import { schemaForm } from './form.js';
import type { PageMaker } from './view.js';

interface Reference {
  readonly uri?: string;
  readonly line: number;
  readonly status: string;
  readonly problem?: { readonly message: string };
  readonly expectedDigest?: string;
  readonly actualDigest?: string;
  readonly signed: readonly { readonly element: string }[];
}

interface Signature {
  readonly line: number;
  readonly valid: boolean;
  readonly algorithm?: string;
  readonly signatureValueValid: boolean;
  readonly certificate?: Readonly<Record<'subject' | 'issuer' | 'notBefore' | 'notAfter', string>>;
  readonly references: readonly Reference[];
  readonly xades?: { readonly level: string; readonly signingTime?: string; readonly unverified: readonly string[] };
}

interface Verdict {
  readonly valid: boolean;
  readonly problems: readonly { readonly message: string }[];
  readonly warnings: readonly string[];
  readonly signatures: readonly Signature[];
}

const PATH = '/api/signatures/check';

export const signaturesPage: PageMaker = (site) => {
  const result = h('div', { ariaLive: 'polite' });
  const form = schemaForm(bodySchema(site, PATH) ?? {}, {
    label: 'Check',
    main: ['signatureOnly', 'embedded', 'allowWeak'],
    async submit(body) {
      fill(result);
      fill(result, verdictView((await (await send('POST', PATH, body)).json()) as Verdict));
    },
  });
  const about = h(
    'span',
    'muted',
    'Checks XMLDSig, XAdES and WS-Security signatures against the authorities that this server trusts.',
  );
  return {
    element: h('div', 'page', h('header', '', h('h1', '', 'Signatures'), about), h('div', 'sheet', form), result),
  };
};

function verdictView({ valid, problems, warnings, signatures }: Verdict): Child {
  const reasons = [...problems.map(({ message }) => message), ...warnings].map((text) => h('p', '', text));
  return [
    h('div', `verdict ${valid ? 'good' : 'bad'}`, h('h2', '', valid ? 'Valid' : 'Invalid'), reasons),
    signatures.map(signatureView),
  ];
}

function signatureView({
  line,
  valid,
  algorithm,
  signatureValueValid,
  certificate,
  references,
  xades,
}: Signature): Child {
  return h(
    'section',
    '',
    h('header', '', h('h2', '', `Signature at line ${line}`), badge(valid ? 'valid' : 'invalid')),
    facts([
      ['Signer', certificate?.subject],
      ['Issuer', certificate?.issuer],
      ['Validity', certificate && `${certificate.notBefore} to ${certificate.notAfter}`],
      ['Value', algorithm && `${algorithm}, ${signatureValueValid ? 'matches' : 'does not match'}`],
      ['XAdES', xades && `Verified as far as ${xades.level}`],
      ['Claimed time', xades?.signingTime],
      ['Not checked', xades?.unverified.join(', ')],
    ]),
    table(['Reference', 'Line', 'State', 'Details'], references.map(cells), 'No reference was checked.'),
  );
}

function cells({ uri, line, status, problem, expectedDigest, actualDigest, signed }: Reference): Child[] {
  const digests = facts([
    ['Signed digest', h('code', '', expectedDigest)],
    ['Actual digest', h('code', '', actualDigest)],
  ]);
  const details = problem?.message ?? `Signs ${signed.map(({ element }) => element).join(', ') || 'no element'}`;
  return [
    h('code', '', uri === undefined ? 'No URI' : `URI="${uri}"`),
    String(line),
    badge(status),
    expectedDigest === actualDigest ? details : digests,
  ];
}
