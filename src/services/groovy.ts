// Functions for the scripts of a conversation. They need only the JDK. Static compilation keeps an old Groovy from
// calling the JDK's internal classes, which a new Java forbids.

/** `digest(text)`: the SHA-256 of a document in exclusive, or else inclusive, canonical form. */
const DIGEST = `
@groovy.transform.CompileStatic
byte[] canonical(String xml, boolean exclusive) {
  def transform = javax.xml.crypto.dsig.TransformService.getInstance(
      exclusive ? 'http://www.w3.org/2001/10/xml-exc-c14n#' : 'http://www.w3.org/TR/2001/REC-xml-c14n-20010315', 'DOM')
  transform.init((javax.xml.crypto.dsig.spec.TransformParameterSpec) null)
  def input = new javax.xml.crypto.OctetStreamData(new ByteArrayInputStream(xml.getBytes('UTF-8')))
  ((javax.xml.crypto.OctetStreamData) transform.transform(input, null)).octetStream.bytes
}

byte[] digest(String xml, boolean exclusive = true) {
  java.security.MessageDigest.getInstance('SHA-256').digest(canonical(xml, exclusive))
}
`;

/** `signed(text)`: the document with an enveloped XAdES-BES signature. It brings {@link DIGEST} along. */
export const signingAs = (identity: string): string => `${DIGEST}
@groovy.transform.CompileStatic
String xades(String xml, File keystore, String password, String alias) {
  def store = java.security.KeyStore.getInstance('PKCS12')
  store.load(new ByteArrayInputStream(keystore.bytes), password.toCharArray())
  def certificate = (java.security.cert.X509Certificate) store.getCertificate(alias)
  String ds = 'xmlns="http://www.w3.org/2000/09/xmldsig#"'
  String c14n = 'Algorithm="http://www.w3.org/2001/10/xml-exc-c14n#"'
  def digestValue = { byte[] hash ->
    """<DigestMethod Algorithm="http://www.w3.org/2001/04/xmlenc#sha256"/><DigestValue>\${hash.encodeBase64()}</DigestValue>"""
  }
  String properties = """<x:SignedProperties $ds xmlns:x="http://uri.etsi.org/01903/v1.3.2#" Id="properties">""" +
      "<x:SignedSignatureProperties><x:SigningTime>\${java.time.Instant.now()}</x:SigningTime><x:SigningCertificate><x:Cert>" +
      "<x:CertDigest>\${digestValue(java.security.MessageDigest.getInstance('SHA-256').digest(certificate.encoded))}</x:CertDigest>" +
      "<x:IssuerSerial><X509IssuerName>\${certificate.issuerX500Principal.name}</X509IssuerName>" +
      "<X509SerialNumber>\${certificate.serialNumber}</X509SerialNumber></x:IssuerSerial>" +
      '</x:Cert></x:SigningCertificate></x:SignedSignatureProperties></x:SignedProperties>'
  String signedInfo = "<SignedInfo $ds><CanonicalizationMethod $c14n/>" +
      '<SignatureMethod Algorithm="http://www.w3.org/2001/04/xmldsig-more#rsa-sha256"/><Reference URI=""><Transforms>' +
      '<Transform Algorithm="http://www.w3.org/2000/09/xmldsig#enveloped-signature"/>' +
      "<Transform $c14n/></Transforms>\${digestValue(digest(xml))}</Reference>" +
      '<Reference Type="http://uri.etsi.org/01903#SignedProperties" URI="#properties">' +
      "<Transforms><Transform $c14n/></Transforms>\${digestValue(digest(properties))}</Reference></SignedInfo>"
  def rsa = java.security.Signature.getInstance('SHA256withRSA')
  rsa.initSign((java.security.PrivateKey) store.getKey(alias, password.toCharArray()))
  rsa.update(canonical(signedInfo, true))
  String signature = """<Signature $ds Id="signature">$signedInfo<SignatureValue>\${rsa.sign().encodeBase64()}</SignatureValue>""" +
      "<KeyInfo><X509Data><X509Certificate>\${certificate.encoded.encodeBase64()}</X509Certificate></X509Data></KeyInfo>" +
      '<Object><x:QualifyingProperties xmlns:x="http://uri.etsi.org/01903/v1.3.2#" Target="#signature">' +
      "$properties</x:QualifyingProperties></Object></Signature>"
  int end = xml.lastIndexOf('</')
  xml.substring(0, end) + signature + xml.substring(end)
}

String signed(String xml) {
  xades(xml, new File(read('{{folder}}/${identity}.p12')), read('{{${identity}.p12Password}}'), '${identity}')
}
`;

/** `aes(key, text)` in ECB or, with an IV, CBC; `wrapped(key)` for the server; both in base64. And `random(length)`. */
export const ENCRYPTION = `
byte[] random(int length) {
  byte[] bytes = new byte[length]
  new java.security.SecureRandom().nextBytes(bytes)
  bytes
}

@groovy.transform.CompileStatic
String aes(byte[] key, String text, byte[] iv = null) {
  def cipher = javax.crypto.Cipher.getInstance(iv == null ? 'AES/ECB/PKCS5Padding' : 'AES/CBC/PKCS5Padding')
  def secret = new javax.crypto.spec.SecretKeySpec(key, 'AES')
  if (iv == null) cipher.init(javax.crypto.Cipher.ENCRYPT_MODE, secret)
  else cipher.init(javax.crypto.Cipher.ENCRYPT_MODE, secret, new javax.crypto.spec.IvParameterSpec(iv))
  def output = new ByteArrayOutputStream()
  if (iv != null) output.write(iv)
  output.write(cipher.doFinal(text.getBytes('UTF-8')))
  output.toByteArray().encodeBase64().toString()
}

@groovy.transform.CompileStatic
String wrapped(byte[] key) {
  def pem = new ByteArrayInputStream(new File(read('{{folder}}/server.pem')).bytes)
  def cipher = javax.crypto.Cipher.getInstance('RSA/ECB/PKCS1Padding')
  cipher.init(javax.crypto.Cipher.ENCRYPT_MODE, java.security.cert.CertificateFactory.getInstance('X.509').generateCertificate(pem))
  cipher.doFinal(key).encodeBase64().toString()
}
`;
