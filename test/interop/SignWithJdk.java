import java.io.File;
import java.security.KeyPairGenerator;
import java.util.List;
import javax.xml.crypto.dsig.CanonicalizationMethod;
import javax.xml.crypto.dsig.DigestMethod;
import javax.xml.crypto.dsig.Transform;
import javax.xml.crypto.dsig.XMLSignatureFactory;
import javax.xml.crypto.dsig.dom.DOMSignContext;
import javax.xml.crypto.dsig.spec.C14NMethodParameterSpec;
import javax.xml.crypto.dsig.spec.TransformParameterSpec;
import javax.xml.parsers.DocumentBuilderFactory;
import javax.xml.transform.TransformerFactory;
import javax.xml.transform.dom.DOMSource;
import javax.xml.transform.stream.StreamResult;

/** Arguments: a document, then a key algorithm, a signature method and an output file for each signature to make. */
public class SignWithJdk {
  public static void main(String[] args) throws Exception {
    var factory = XMLSignatureFactory.getInstance();
    var keyInfos = factory.getKeyInfoFactory();
    for (int i = 1; i < args.length; i += 3) {
      var document = DocumentBuilderFactory.newNSInstance().newDocumentBuilder().parse(new File(args[0]));
      var keys = KeyPairGenerator.getInstance(args[i]).generateKeyPair();
      var enveloped = factory.newTransform(Transform.ENVELOPED, (TransformParameterSpec) null);
      var digest = factory.newDigestMethod(DigestMethod.SHA3_256, null);
      var signedInfo = factory.newSignedInfo(
          factory.newCanonicalizationMethod(CanonicalizationMethod.INCLUSIVE, (C14NMethodParameterSpec) null),
          factory.newSignatureMethod(args[i + 1], null),
          List.of(factory.newReference("", digest, List.of(enveloped), null, null)));
      var keyInfo = keyInfos.newKeyInfo(List.of(keyInfos.newKeyValue(keys.getPublic())));
      factory.newXMLSignature(signedInfo, keyInfo).sign(new DOMSignContext(keys.getPrivate(), document.getDocumentElement()));
      TransformerFactory.newInstance().newTransformer().transform(new DOMSource(document), new StreamResult(args[i + 2]));
    }
  }
}
