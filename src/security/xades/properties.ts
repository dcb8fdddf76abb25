import { excerpt } from '../../xml/errors.js';
import { attributeOf, childElements, textOf, type XmlElement } from '../../xml/tree.js';
import { SignatureError } from '../signature/errors.js';
import {
  algorithmOf,
  base64Of,
  DSIG_NAMESPACE,
  elementsAt,
  optionalChild,
  requiredChild,
} from '../signature/syntax.js';

export const XADES_NAMESPACE = 'http://uri.etsi.org/01903/v1.3.2#';
export const SIGNED_PROPERTIES_TYPE = 'http://uri.etsi.org/01903#SignedProperties';

const VERSIONS: ReadonlyMap<string, string> = new Map([
  ['http://uri.etsi.org/01903/v1.1.1#', '1.1.1'],
  ['http://uri.etsi.org/01903/v1.2.2#', '1.2.2'],
  [XADES_NAMESPACE, '1.3.2'],
]);
const DATE_TIME = /^\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d(?:\.\d+)?(Z|[+-]\d\d:\d\d)?$/;

interface SignaturePolicy {
  /** Absent when the policy is only implied. */
  readonly identifier?: string;
  /** Of the policy document, in base64. */
  readonly digest?: string;
  readonly digestAlgorithm?: string;
}

export interface DataObjectFormat {
  /** The `Id` of the reference that it describes, after `#`. */
  readonly reference: string;
  readonly mimeType?: string;
  readonly encoding?: string;
  readonly description?: string;
}

/** What the signer claims in `SignedProperties`. */
export interface SignedProperties {
  readonly signingTime?: Date;
  readonly policy?: SignaturePolicy;
  readonly dataObjectFormats: readonly DataObjectFormat[];
}

/** The signature's `QualifyingProperties`, or `undefined` when it is plain XMLDSig. */
export function qualifyingPropertiesOf(signature: XmlElement): { element: XmlElement; version: string } | undefined {
  const [found, second] = elementsAt(signature, DSIG_NAMESPACE, 'Object')
    .flatMap(childElements)
    .flatMap((element) => {
      const version = VERSIONS.get(element.namespace);
      return version && element.name === 'QualifyingProperties' ? { element, version } : [];
    });
  if (second) throw new SignatureError('properties', 'The signature has more than one QualifyingProperties.');
  return found;
}

/** The one element at a path below a XAdES element, in that element's version of XAdES. */
export function propertyAt(parent: XmlElement | undefined, ...path: string[]): XmlElement | undefined {
  return path.reduce((element, name) => element && optionalChild(element, name, element.namespace), parent);
}

export function readSignedProperties(signed: XmlElement): SignedProperties {
  const time = textAt(signed, 'SignedSignatureProperties', 'SigningTime');
  const policy = propertyAt(signed, 'SignedSignatureProperties', 'SignaturePolicyIdentifier');
  const formats = elementsAt(signed, signed.namespace, 'SignedDataObjectProperties', 'DataObjectFormat');
  return {
    signingTime: time === undefined ? undefined : readTime(time),
    policy: policy && readPolicy(policy),
    dataObjectFormats: formats.map((format) => ({
      reference: attributeOf(format, 'ObjectReference') ?? '',
      mimeType: textAt(format, 'MimeType'),
      encoding: textAt(format, 'Encoding'),
      description: textAt(format, 'Description'),
    })),
  };
}

function readPolicy(policy: XmlElement): SignaturePolicy {
  if (propertyAt(policy, 'SignaturePolicyImplied')) return {};
  const identifier = textAt(policy, 'SignaturePolicyId', 'SigPolicyId', 'Identifier');
  if (identifier === undefined) throw new SignatureError('properties', 'The signature policy has no identifier.');
  const hash = propertyAt(policy, 'SignaturePolicyId', 'SigPolicyHash');
  if (!hash) return { identifier };
  const { method, value } = digestIn(hash);
  return { identifier, digest: value.toString('base64'), digestAlgorithm: algorithmOf(method) };
}

/** XAdES 1.1.1 has these two in its own namespace, later versions in that of XMLDSig. */
export function digestIn(parent: XmlElement): { method: XmlElement; value: Buffer } {
  const child = (name: string): XmlElement => propertyAt(parent, name) ?? requiredChild(parent, name);
  return { method: child('DigestMethod'), value: base64Of(child('DigestValue')) };
}

function readTime(text: string): Date {
  const match = DATE_TIME.exec(text);
  // Without a zone it is taken as UTC, not as the server's local time.
  const time = new Date(match?.[1] ? text : `${text}Z`);
  if (match && !Number.isNaN(time.getTime())) return time;
  throw new SignatureError('properties', `The SigningTime '${excerpt(text)}' is not a date and time.`);
}

function textAt(parent: XmlElement, ...path: string[]): string | undefined {
  const element = propertyAt(parent, ...path);
  return element && textOf(element).trim();
}
