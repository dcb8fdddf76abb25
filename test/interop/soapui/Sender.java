import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.*;
import java.net.*;
import java.nio.file.*;
import java.security.*;
import java.security.cert.CertificateFactory;
import java.util.*;
import java.util.function.UnaryOperator;
import javax.net.ssl.*;
import javax.xml.transform.TransformerFactory;
import javax.xml.transform.dom.DOMSource;
import javax.xml.transform.stream.StreamResult;
import org.apache.ws.security.WSConstants;
import org.apache.ws.security.components.crypto.Merlin;
import org.apache.ws.security.message.*;
import org.w3c.dom.*;

/** Sends a request step with the keystore, the login and the WS-Security that its project gives it. */
record Sender(Element project, Path folder, UnaryOperator<String> expand) {
  /** Returns the reply's envelope. */
  String send(Element step) throws Exception {
    Element binding = Nodes.named(Nodes.all(project, "interface"), Nodes.text(step, "interface"));
    String action = Nodes.named(Nodes.all(binding, "operation"), Nodes.text(step, "operation")).getAttribute("action");
    Element request = Nodes.one(step, "request");
    URL url = URI.create(expand.apply(Nodes.text(request, "endpoint"))).toURL();
    var connection = (HttpsURLConnection) url.openConnection(Proxy.NO_PROXY);
    connection.setSSLSocketFactory(tls(request.getAttribute("sslKeystore")));
    if (binding.getAttribute("soapVersion").equals("1_2")) {
      connection.setRequestProperty("Content-Type", "application/soap+xml;charset=UTF-8;action=\"" + action + "\"");
    } else {
      connection.setRequestProperty("Content-Type", "text/xml;charset=UTF-8");
      connection.setRequestProperty("SOAPAction", "\"" + action + "\"");
    }
    logIn(connection, Nodes.one(request, "credentials"));
    byte[] envelope = expand.apply(Nodes.text(request, "request")).getBytes(UTF_8);
    connection.setDoOutput(true);
    connection.getOutputStream().write(secured(envelope, request.getAttribute("outgoingWss")));
    var stream = connection.getResponseCode() < 400 ? connection.getInputStream() : connection.getErrorStream();
    String reply = new String(stream.readAllBytes(), UTF_8);
    return connection.getContentType().startsWith("multipart/") ? reply.split("\r\n\r\n|\r\n--")[1] : reply;
  }

  private void logIn(HttpURLConnection connection, Element credentials) {
    String type = Nodes.text(credentials, "authType");
    if (type.equals("No Authorization")) return;
    String name = expand.apply(Nodes.text(credentials, "username"));
    String password = expand.apply(Nodes.text(credentials, "password"));
    if (type.equals("Preemptive")) {
      connection.setRequestProperty("Authorization", "Basic " + base64((name + ":" + password).getBytes(UTF_8)));
      return;
    }
    connection.setAuthenticator(new Authenticator() {
      protected PasswordAuthentication getPasswordAuthentication() {
        Nodes.check(getRequestingScheme().equalsIgnoreCase(type), "The server did not offer " + type);
        return new PasswordAuthentication(name, password.toCharArray());
      }
    });
  }

  private byte[] secured(byte[] envelope, String name) throws Exception {
    if (name.isEmpty()) return envelope;
    Element outgoing = Nodes.named(Nodes.all(Nodes.one(project, "wssContainer"), "outgoing"), name);
    Document document = Nodes.parse(new ByteArrayInputStream(envelope)).getOwnerDocument();
    var header = new WSSecHeader();
    header.setMustUnderstand(outgoing.getAttribute("mustUnderstand").equals("true"));
    header.insertSecurityHeader(document);
    for (Element entry : Nodes.all(outgoing, "entry")) {
      String user = expand.apply(entry.getAttribute("username"));
      String password = expand.apply(entry.getAttribute("password"));
      Element settings = Nodes.one(entry, "configuration");
      switch (entry.getAttribute("type")) {
        case "Username" -> token(user, password, settings).build(document, header);
        case "Signature" -> {
          var crypto = new Merlin();
          crypto.setKeyStore(keystore(Nodes.text(settings, "crypto")));
          signature(user, password, settings).build(document, crypto, header);
        }
        default -> Nodes.check(false, "Unknown WS-Security entry");
      }
    }
    var bytes = new ByteArrayOutputStream();
    TransformerFactory.newDefaultInstance().newTransformer().transform(new DOMSource(document), new StreamResult(bytes));
    return bytes.toByteArray();
  }

  private static WSSecUsernameToken token(String user, String password, Element settings) throws Exception {
    var token = new WSSecUsernameToken();
    if (Nodes.text(settings, "addCreated").equals("true")) token.addCreated();
    if (Nodes.text(settings, "addNonce").equals("true")) token.addNonce();
    String type = Nodes.text(settings, "passwordType");
    token.setPasswordType(type.equals("PasswordText") ? WSConstants.PASSWORD_TEXT : WSConstants.PASSWORD_DIGEST);
    byte[] hash = MessageDigest.getInstance("SHA-1").digest(password.getBytes(UTF_8));
    token.setUserInfo(user, type.equals("PasswordDigest Ext") ? base64(hash) : password);
    return token;
  }

  private static WSSecSignature signature(String alias, String password, Element settings) {
    var signature = new WSSecSignature();
    signature.setUserInfo(alias, password);
    signature.setKeyIdentifierType(Integer.parseInt(Nodes.text(settings, "keyIdentifierType")));
    signature.setSignatureAlgorithm(Nodes.text(settings, "signatureAlgorithm"));
    signature.setSigCanonicalization(Nodes.text(settings, "signatureCanonicalization"));
    signature.setDigestAlgo(Nodes.text(settings, "digestAlgorithm"));
    signature.setUseSingleCertificate(Nodes.text(settings, "useSingleCert").equals("true"));
    return signature;
  }

  private SSLSocketFactory tls(String keystore) throws Exception {
    var trusted = KeyStore.getInstance("PKCS12");
    trusted.load(null, null);
    var pem = new ByteArrayInputStream(Files.readAllBytes(folder.resolve("server.pem")));
    trusted.setCertificateEntry("server", CertificateFactory.getInstance("X.509").generateCertificate(pem));
    var trust = TrustManagerFactory.getInstance("PKIX");
    trust.init(trusted);
    var keys = KeyManagerFactory.getInstance("SunX509");
    if (!keystore.isEmpty()) keys.init(keystore(keystore), passwordOf(keystore));
    var context = SSLContext.getInstance("TLS");
    context.init(keystore.isEmpty() ? null : keys.getKeyManagers(), trust.getTrustManagers(), null);
    return context.getSocketFactory();
  }

  private KeyStore keystore(String source) throws Exception {
    return KeyStore.getInstance(folder.resolve(source).toFile(), passwordOf(source));
  }

  private char[] passwordOf(String source) {
    for (Element crypto : Nodes.all(Nodes.one(project, "wssContainer"), "crypto")) {
      if (Nodes.text(crypto, "source").equals(source)) return Nodes.text(crypto, "password").toCharArray();
    }
    throw new IllegalStateException("The project has no keystore " + source);
  }

  private static String base64(byte[] bytes) {
    return Base64.getEncoder().encodeToString(bytes);
  }
}
