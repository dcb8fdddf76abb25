import { createHash, sign } from 'node:crypto';
import { createRequire } from 'node:module';
import type * as XmlCrypto from 'xml-crypto';
import { canonicalize } from '../../xml/canonicalize.js';
import { childElements, namespacesInScope, type XmlDocument, type XmlElement } from '../../xml/tree.js';
import { appendChild, declaringUtf8, editSource, escapeAttribute, type Markup, xml } from '../../xml/write.js';
import type { Credential } from '../pki/certificate.js';
import { C14N, digestUri, ENVELOPED_SIGNATURE, EXCLUSIVE_C14N, signatureMethodUri } from './algorithms.js';
import { contains } from './coverage.js';
import { isId } from './syntax.js';

const require = createRequire(import.meta.url);

export interface SignOptions {
  readonly credential: Credential;
  /** @internal The elements to sign, each with an `Id` or `wsu:Id`. By default the whole document is signed. */
  readonly elements?: readonly XmlElement[];
  /** The signature becomes this element's last child. By default, the root's. */
  readonly parent?: XmlElement;
  /**
   * The content of `ds:KeyInfo`, which may use the parent's prefixes. By default, the certificate and its chain.
   * @internal
   */
  readonly keyInfo?: Markup;
  /** `sha256` by default. */
  readonly hash?: 'sha1' | 'sha256' | 'sha384' | 'sha512';
  /** `exclusive` by default, which still verifies after the document is put in an envelope. */
  readonly canonicalization?: 'exclusive' | 'inclusive';
  /** @internal The `Id` of the signature, and that of its reference to the whole document. */
  readonly ids?: { readonly signature: string; readonly reference: string };
  /**
   * The content of a `ds:Object`, with the `Id` of the element in it to sign and the `Type` of that reference.
   * @internal
   */
  readonly object?: { readonly content: Markup; readonly signedId: string; readonly type: string };
}

/** The document's text with a signature added. All else stays as written, but a declared encoding becomes UTF-8. */
export function signXml(document: XmlDocument, options: SignOptions): string {
  const signature = appendChild(options.parent ?? document.root, createSignature(document, options));
  return declaringUtf8(editSource(document.text, [signature]));
}

function createSignature(document: XmlDocument, options: SignOptions): string {
  const { credential, elements, parent = document.root, keyInfo = x509Data(credential), ids, object } = options;
  const canonicalization = options.canonicalization === 'inclusive' ? C14N : EXCLUSIVE_C14N;
  const { signer, digestAlgorithm } = signerFor(credential, options.hash ?? 'sha256');
  signer.canonicalizationAlgorithm = canonicalization;
  signer.getKeyInfoContent = () => keyInfo.text;

  const enveloped = { digestAlgorithm, transforms: [ENVELOPED_SIGNATURE, canonicalization] };
  const detached = { digestAlgorithm, transforms: [canonicalization] };
  if (!elements) signer.addReference({ ...enveloped, xpath: '/*', isEmptyUri: true, id: ids?.reference });
  for (const element of elements ?? []) {
    if (!element.attributes.some(isId)) throw new Error(`The element ${element.name} needs an id to be signed.`);
    signer.addReference({ ...(contains(element, parent) ? enveloped : detached), xpath: pathTo(element) });
  }
  if (object) {
    signer.objects = [{ content: object.content.text }];
    const xpath = `${pathTo(parent)}/*[last()]/*/*/*[@Id='${object.signedId}']`;
    signer.addReference({ ...detached, xpath, type: object.type });
  }

  const prefixes = [...namespacesInScope(parent)].filter(([prefix]) => prefix !== '' && prefix !== 'ds');
  // Its parser reads the canonical form just as we read the source, once these line ends of XML 1.1 are escaped.
  const source = canonicalize(document, { version: '1.0' }).replace(/[\u0085\u2028\u2029]/g, escapeAttribute);
  signer.computeSignature(source, {
    prefix: 'ds',
    attrs: ids ? { Id: ids.signature } : {},
    location: { reference: pathTo(parent), action: 'append' },
    existingPrefixes: Object.fromEntries(prefixes.map(([prefix, namespace]) => [prefix, escapeAttribute(namespace)])),
  });
  return signer.getSignatureXml();
}

/** xml-crypto brings only a few RSA algorithms, so it gets the one that fits the key. */
function signerFor({ privateKey }: Credential, hash: string): { signer: XmlCrypto.SignedXml; digestAlgorithm: string } {
  const signatureAlgorithm = signatureMethodUri(privateKey, hash);
  const digestAlgorithm = digestUri(hash);
  // Loaded on first use, with its DOM and XPath, to keep them out of every start.
  const { SignedXml } = require('xml-crypto') as typeof XmlCrypto;
  const signer = new SignedXml({ privateKey, signatureAlgorithm });
  signer.HashAlgorithms[digestAlgorithm] = class {
    getAlgorithmName = (): string => digestAlgorithm;
    getHash = (text: string): string => createHash(hash).update(text).digest('base64');
  };
  signer.SignatureAlgorithms[signatureAlgorithm] = class {
    getAlgorithmName = (): string => signatureAlgorithm;
    getSignature = (signedInfo: unknown): string =>
      sign(hash, Buffer.from(signedInfo as string), { key: privateKey, dsaEncoding: 'ieee-p1363' }).toString('base64');
    verifySignature = (): never => {
      throw new Error('This algorithm only signs.');
    };
  };
  return { signer, digestAlgorithm };
}

function x509Data({ certificate, chain }: Credential): Markup {
  const certificates = [certificate, ...chain.filter(({ subject, issuer }) => subject !== issuer)];
  const encoded = certificates.map(
    ({ raw }) => xml`<ds:X509Certificate>${raw.toString('base64')}</ds:X509Certificate>`,
  );
  return xml`<ds:X509Data>${encoded}</ds:X509Data>`;
}

function pathTo(element: XmlElement): string {
  return element.parent ? `${pathTo(element.parent)}/*[${childElements(element.parent).indexOf(element) + 1}]` : '/*';
}
