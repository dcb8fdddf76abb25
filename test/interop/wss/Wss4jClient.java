import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.FileInputStream;
import java.net.HttpURLConnection;
import java.net.URI;
import java.security.KeyStore;
import java.security.cert.CertificateFactory;
import java.util.List;
import javax.security.auth.callback.CallbackHandler;
import javax.xml.parsers.DocumentBuilderFactory;
import javax.xml.transform.TransformerFactory;
import javax.xml.transform.dom.DOMSource;
import javax.xml.transform.stream.StreamResult;
import org.apache.ws.security.*;
import org.apache.ws.security.components.crypto.Merlin;
import org.apache.ws.security.message.*;
import org.w3c.dom.Document;

/** Signs and encrypts with WSS4J, the engine of CXF and SoapUI, and prints what it makes of each reply. */
public class Wss4jClient {
  static final String PASSWORD = "secret";
  static final String REQUEST = "<s:Envelope xmlns:s='http://schemas.xmlsoap.org/soap/envelope/' xmlns:e='urn:echo'>"
      + "<s:Body><e:Echo><e:text>hello</e:text></e:Echo></s:Body></s:Envelope>";
  static final Merlin crypto = new Merlin();

  public static void main(String[] args) throws Exception {
    KeyStore keys = KeyStore.getInstance("PKCS12");
    keys.load(new FileInputStream("anna.p12"), PASSWORD.toCharArray());
    for (String name : List.of("ca", "server")) {
      var file = new FileInputStream(name + ".pem");
      keys.setCertificateEntry(name, CertificateFactory.getInstance("X.509").generateCertificate(file));
    }
    crypto.setKeyStore(keys);
    WSSConfig.init();

    int[] references = {
      WSConstants.BST_DIRECT_REFERENCE, WSConstants.ISSUER_SERIAL,
      WSConstants.SKI_KEY_IDENTIFIER, WSConstants.THUMBPRINT_IDENTIFIER,
    };
    for (boolean signFirst : new boolean[] {true, false}) {
      for (int reference : references) {
        Document request = parse(REQUEST.getBytes());
        WSSecHeader header = new WSSecHeader();
        header.insertSecurityHeader(request);
        new WSSecTimestamp().build(request, header);
        if (!signFirst) encrypt(request, header, reference, WSConstants.AES_256_GCM);
        sign(request, header, reference, signFirst);
        if (signFirst) encrypt(request, header, reference, WSConstants.AES_128);
        System.out.println(open(post(args[0] + (signFirst ? "/sign-first" : "/encrypt-first"), request)));
      }
    }
  }

  static void sign(Document request, WSSecHeader header, int reference, boolean single) throws Exception {
    WSSecSignature signature = new WSSecSignature();
    signature.setUserInfo("anna", PASSWORD);
    signature.setKeyIdentifierType(reference);
    signature.setUseSingleCertificate(single);
    signature.setParts(List.of(
        new WSEncryptionPart("Body", WSConstants.URI_SOAP11_ENV, ""),
        new WSEncryptionPart("Timestamp", WSConstants.WSU_NS, "")));
    signature.build(request, crypto, header);
  }

  static void encrypt(Document request, WSSecHeader header, int reference, String cipher) throws Exception {
    WSSecEncrypt encryption = new WSSecEncrypt();
    encryption.setUserInfo("server");
    encryption.setKeyIdentifierType(reference);
    encryption.setSymmetricEncAlgorithm(cipher);
    encryption.setKeyEnc(WSConstants.KEYTRANSPORT_RSAOEP);
    encryption.build(request, crypto, header);
  }

  static String open(Document reply) throws Exception {
    CallbackHandler password = callbacks -> ((WSPasswordCallback) callbacks[0]).setPassword(PASSWORD);
    var results = new WSSecurityEngine().processSecurityHeader(reply, null, password, crypto);
    if (results == null) return reply.getDocumentElement().getTextContent();
    int actions = 0;
    for (var result : results) actions |= (Integer) result.get(WSSecurityEngineResult.TAG_ACTION);
    return ((actions & WSConstants.SIGN) != 0 ? "signed " : "")
        + ((actions & WSConstants.ENCR) != 0 ? "encrypted " : "")
        + reply.getElementsByTagNameNS("urn:echo", "caller").item(0).getTextContent();
  }

  static Document post(String url, Document request) throws Exception {
    var bytes = new ByteArrayOutputStream();
    TransformerFactory.newInstance().newTransformer().transform(new DOMSource(request), new StreamResult(bytes));
    var connection = (HttpURLConnection) URI.create(url).toURL().openConnection();
    connection.setDoOutput(true);
    connection.setRequestProperty("Content-Type", "text/xml");
    connection.getOutputStream().write(bytes.toByteArray());
    var stream = connection.getResponseCode() == 200 ? connection.getInputStream() : connection.getErrorStream();
    return parse(stream.readAllBytes());
  }

  static Document parse(byte[] bytes) throws Exception {
    return DocumentBuilderFactory.newDefaultNSInstance().newDocumentBuilder().parse(new ByteArrayInputStream(bytes));
  }
}
