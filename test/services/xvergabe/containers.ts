import { createHash } from 'node:crypto';
import { crc32, deflateRawSync } from 'node:zlib';
import forge from 'node-forge';
import { credentialPem } from '../../../src/security/pki/certificate.js';

const little = (bytes: number, ...values: number[]) =>
  Buffer.concat(values.map((value) => Buffer.from(new Uint32Array([value]).buffer, 0, bytes)));

/** A ZIP file with UTF-8 names that it does not declare. `declaredSize` lets it lie. */
export function zip(files: Record<string, string | Buffer>, declaredSize?: number) {
  const locals = [];
  const directory = [];
  let offset = 0;
  for (const [fileName, content] of Object.entries(files)) {
    const [name, plain] = [Buffer.from(fileName), Buffer.from(content)];
    const packed = deflateRawSync(plain);
    const sizes = little(4, crc32(plain), packed.length, declaredSize ?? plain.length);
    const shared = Buffer.concat([little(2, 20, 0, 8, 0, 33), sizes, little(2, name.length, 0)]);
    locals.push(Buffer.concat([little(4, 0x04034b50), shared, name, packed]));
    directory.push(little(4, 0x02014b50), little(2, 20), shared, little(2, 0, 0, 0), little(4, 0, offset), name);
    offset += locals.at(-1).length;
  }
  const central = Buffer.concat(directory);
  const end = [little(4, 0x06054b50), little(2, 0, 0, locals.length, locals.length), little(4, central.length, offset)];
  return Buffer.concat([...locals, central, ...end, little(2, 0)]);
}

const der = (message) => Buffer.from(forge.asn1.toDer(message.toAsn1()).getBytes(), 'latin1');
const forgeBuffer = (content) => forge.util.createBuffer(Buffer.from(content).toString('latin1'));

export function encrypt(content: string | Buffer, certificate: string) {
  const message = forge.pkcs7.createEnvelopedData();
  message.addRecipient(forge.pki.certificateFromPem(certificate));
  message.content = forgeBuffer(content);
  message.encrypt();
  return der(message);
}

export function sign(content: string | Buffer, credential) {
  const { cert, key } = credentialPem(credential);
  const { contentType, data, messageDigest, sha256 } = forge.pki.oids;
  const message = forge.pkcs7.createSignedData();
  message.content = forgeBuffer(content);
  message.addCertificate(cert);
  const authenticatedAttributes = [{ type: contentType, value: data }, { type: messageDigest }];
  message.addSigner({ key, certificate: cert, digestAlgorithm: sha256, authenticatedAttributes });
  message.sign();
  return der(message);
}

/** The offercontent.xml for these files. `answers` gives a file's document id. */
export function offerContent(files: Record<string, string | Buffer>, answers = {}, lots: string[] = []) {
  const entries = Object.entries(files).map(([name, content]) => {
    const id = answers[name] ? `<documentID>${answers[name]}</documentID>` : '';
    const hash = createHash('sha512').update(content).digest('hex');
    return `<file><fileName>${name}</fileName>${id}<sha512>${hash}</sha512></file>`;
  });
  return `<offerContent xmlns="http://xvergabe.org/documents/xsd/4"><title>Angebot für Stühle</title>
    <createdAt>2030-01-01T00:00:00Z</createdAt>${entries.join('')}<mainOffer>true</mainOffer>
    ${lots.map((id) => `<lotID>${id}</lotID>`).join('')}</offerContent>`;
}
