import java.io.ByteArrayInputStream;
import java.io.StringWriter;
import java.net.Authenticator;
import java.net.PasswordAuthentication;
import java.net.URI;
import java.nio.file.Files;
import java.nio.file.Path;
import java.security.KeyStore;
import java.util.List;
import javax.net.ssl.HttpsURLConnection;
import javax.net.ssl.SSLContext;
import javax.net.ssl.TrustManagerFactory;
import javax.xml.crypto.dom.DOMStructure;
import javax.xml.crypto.dsig.CanonicalizationMethod;
import javax.xml.crypto.dsig.DigestMethod;
import javax.xml.crypto.dsig.SignatureMethod;
import javax.xml.crypto.dsig.Transform;
import javax.xml.crypto.dsig.XMLSignatureFactory;
import javax.xml.crypto.dsig.dom.DOMSignContext;
import javax.xml.crypto.dsig.spec.C14NMethodParameterSpec;
import javax.xml.crypto.dsig.spec.TransformParameterSpec;
import javax.xml.parsers.DocumentBuilderFactory;
import javax.xml.transform.OutputKeys;
import javax.xml.transform.TransformerFactory;
import javax.xml.transform.dom.DOMSource;
import javax.xml.transform.stream.StreamResult;
import org.w3c.dom.Document;
import org.w3c.dom.Element;

/**
 * Signs notification.xml with the XAdES properties in properties.xml, imports it under the JDK's own NTLM and prints the
 * answer. Arguments: the URL, the CA, a user and password, a PKCS#12 file and its password.
 */
public class Company {
  public static void main(String[] args) throws Exception {
    var store = KeyStore.getInstance(Path.of(args[4]).toFile(), args[5].toCharArray());
    var signer = (KeyStore.PrivateKeyEntry) store.getEntry(
        store.aliases().nextElement(), new KeyStore.PasswordProtection(args[5].toCharArray()));
    var envelope = "<s:Envelope xmlns:s='http://schemas.xmlsoap.org/soap/envelope/'><s:Body>"
        + "<ImportujZpravu xmlns='http://tempuri.org/'><Oznameni>" + sign(signer) + "</Oznameni></ImportujZpravu>"
        + "</s:Body></s:Envelope>";

    var connection = (HttpsURLConnection) URI.create(args[0]).toURL().openConnection();
    connection.setSSLSocketFactory(trusting(Path.of(args[1])).getSocketFactory());
    connection.setAuthenticator(new Authenticator() {
      @Override protected PasswordAuthentication getPasswordAuthentication() {
        return new PasswordAuthentication(args[2], args[3].toCharArray());
      }
    });
    connection.setRequestProperty("Content-Type", "text/xml; charset=utf-8");
    connection.setDoOutput(true);
    connection.getOutputStream().write(envelope.getBytes("UTF-8"));
    connection.getInputStream().transferTo(System.out);
  }

  static String sign(KeyStore.PrivateKeyEntry signer) throws Exception {
    var document = parse("notification.xml");
    var properties = (Element) document.importNode(parse("properties.xml").getDocumentElement(), true);
    ((Element) properties.getFirstChild()).setIdAttribute("Id", true);
    var factory = XMLSignatureFactory.getInstance();
    var sha512 = factory.newDigestMethod(DigestMethod.SHA512, null);
    var enveloped = factory.newTransform(Transform.ENVELOPED, (TransformParameterSpec) null);
    var signedInfo = factory.newSignedInfo(
        factory.newCanonicalizationMethod(CanonicalizationMethod.INCLUSIVE, (C14NMethodParameterSpec) null),
        factory.newSignatureMethod(SignatureMethod.RSA_SHA512, null),
        List.of(
            factory.newReference("", sha512, List.of(enveloped), null, null),
            factory.newReference("#properties", sha512, null, "http://uri.etsi.org/01903#SignedProperties", null)));
    var keyInfos = factory.getKeyInfoFactory();
    var keyInfo = keyInfos.newKeyInfo(List.of(keyInfos.newX509Data(List.of(signer.getCertificate()))));
    var object = factory.newXMLObject(List.of(new DOMStructure(properties)), null, null, null);
    factory.newXMLSignature(signedInfo, keyInfo, List.of(object), "signature", null)
        .sign(new DOMSignContext(signer.getPrivateKey(), document.getDocumentElement()));
    var text = new StringWriter();
    var writer = TransformerFactory.newInstance().newTransformer();
    writer.setOutputProperty(OutputKeys.OMIT_XML_DECLARATION, "yes");
    writer.transform(new DOMSource(document), new StreamResult(text));
    return text.toString();
  }

  static Document parse(String file) throws Exception {
    return DocumentBuilderFactory.newNSInstance().newDocumentBuilder().parse(Path.of(file).toFile());
  }

  static SSLContext trusting(Path ca) throws Exception {
    var anchors = KeyStore.getInstance("PKCS12");
    anchors.load(null, null);
    anchors.setCertificateEntry("ca", java.security.cert.CertificateFactory.getInstance("X.509")
        .generateCertificate(new ByteArrayInputStream(Files.readAllBytes(ca))));
    var trust = TrustManagerFactory.getInstance("PKIX");
    trust.init(anchors);
    var context = SSLContext.getInstance("TLS");
    context.init(null, trust.getTrustManagers(), null);
    return context;
  }
}
