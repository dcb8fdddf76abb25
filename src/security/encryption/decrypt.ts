import { decodeXml } from '../../xml/decode.js';
import { excerpt } from '../../xml/errors.js';
import { parseXmlInSlices, type XmlLimits } from '../../xml/parse.js';
import {
  attributeOf,
  childElements,
  childNamed,
  findElements,
  isNamed,
  namespacesInScope,
  textOf,
  type XmlDocument,
  type XmlElement,
} from '../../xml/tree.js';
import { namespaceDeclaration, standaloneXml, type SourceEdit } from '../../xml/write.js';
import { DSIG_NAMESPACE } from '../signature/syntax.js';
import { CIPHERS, decryptBytes, XENC, type Cipher } from './cipher.js';
import { encryptionMethodOf, cipherValueOf, unwrapKey, type UnwrapOptions } from './encrypted-key.js';
import { DecryptionError } from './errors.js';

interface DecryptOptions extends UnwrapOptions {
  /** All of them unless given. */
  readonly ciphers?: readonly Cipher[];
  /** @internal The EncryptedKey, when the EncryptedData neither holds it nor points at it with a RetrievalMethod. */
  readonly encryptedKey?: XmlElement;
  readonly limits?: XmlLimits;
}

const DECLARATION = /^<\?xml\s[^>]*>/;

/** Decrypts an EncryptedData that holds one element into a document of its own. Throws a `DecryptionError`. */
export function decryptXml(encryptedData: XmlElement, options: DecryptOptions): Promise<XmlDocument> {
  return decrypt(encryptedData, options, (text) =>
    // Inherited namespaces are added only if they are needed: they would break a signature over the document alone.
    parseXmlInSlices(text, options.limits).catch(async () => {
      const context = await parseInContext(text.replace(DECLARATION, ''), encryptedData, options.limits);
      const [element, second] = childElements(context);
      if (!element || second || textOf(context).trim() !== '') throw new Error('It is not one element.');
      return parseXmlInSlices(standaloneXml(element), options.limits);
    }),
  );
}

/** The edit that puts the plaintext where an EncryptedData is. It is well-formed there, and closes nothing around it. */
export function decryptInPlace(encryptedData: XmlElement, options: DecryptOptions): Promise<SourceEdit> {
  return decrypt(encryptedData, options, async (text) => {
    const markup = text.replace(DECLARATION, '');
    await parseInContext(markup, encryptedData, options.limits);
    return { start: encryptedData.start, end: encryptedData.end, markup };
  });
}

/** The cipher that an EncryptedData names, if it is among the accepted ones. */
export function cipherOf(encryptedData: XmlElement, accepted = Object.keys(CIPHERS) as readonly Cipher[]): Cipher {
  const uri = encryptionMethodOf(encryptedData);
  const cipher = accepted.find((name) => CIPHERS[name].uri === uri);
  if (!cipher) throw new DecryptionError(`The cipher '${excerpt(uri)}' is not accepted.`);
  return cipher;
}

async function decrypt<T>(data: XmlElement, options: DecryptOptions, read: (text: string) => Promise<T>): Promise<T> {
  if (!isNamed(data, XENC, 'EncryptedData')) throw new DecryptionError(`Line ${data.line}: it is no EncryptedData.`);
  const cipher = cipherOf(data, options.ciphers);
  const key = unwrapKey(options.encryptedKey ?? encryptedKeyOf(data), cipher, options);
  return decryptBytes(cipherValueOf(data), { cipher, key }, (plain) => read(decodeXml(plain)));
}

function encryptedKeyOf(data: XmlElement): XmlElement {
  const keyInfo = childNamed(data, DSIG_NAMESPACE, 'KeyInfo');
  const retrieval = keyInfo && childNamed(keyInfo, DSIG_NAMESPACE, 'RetrievalMethod');
  const isRetrieved = (element: XmlElement): boolean =>
    isNamed(element, XENC, 'EncryptedKey') &&
    `#${attributeOf(element, 'Id')}` === (retrieval && attributeOf(retrieval, 'URI'));
  const key =
    (keyInfo && childNamed(keyInfo, XENC, 'EncryptedKey')) ?? findElements(data.document.root, isRetrieved)[0];
  if (!key) throw new DecryptionError(`Line ${data.line}: the EncryptedData names no EncryptedKey.`);
  return key;
}

async function parseInContext(markup: string, { parent }: XmlElement, limits?: XmlLimits): Promise<XmlElement> {
  const inScope = parent ? [...namespacesInScope(parent)] : [];
  const declarations = inScope.map(([prefix, namespace]) => namespaceDeclaration(prefix, namespace)).join('');
  return (await parseXmlInSlices(`<context${declarations}>${markup}</context>`, limits)).root;
}
