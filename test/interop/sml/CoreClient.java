import java.io.FileInputStream;
import java.nio.file.Path;
import java.security.KeyStore;
import java.security.cert.CertificateFactory;
import java.util.stream.Collectors;
import javax.net.ssl.*;
import javax.xml.ws.BindingProvider;
import org.busdox.servicemetadata.locator._1.*;
import org.busdox.servicemetadata.managebusinessidentifierservice._1.*;
import org.busdox.servicemetadata.manageservicemetadataservice._1.ManageServiceMetadataService;
import org.busdox.servicemetadata.manageservicemetadataservice._1.ManageServiceMetadataServiceSoap;
import org.busdox.transport.identifiers._1.ParticipantIdentifierType;

/** The scenario of clients.test.ts. Arguments: URL, CA, then PKCS#12 file and password for each of two SMPs. */
public class CoreClient {
  interface Call {
    void run() throws Exception;
  }

  public static void main(String[] args) throws Exception {
    SSLSocketFactory one = tls(args[1], args[2], args[3]), two = tls(args[1], args[4], args[5]);
    String smpUrl = args[0] + "/edelivery-sml/manageservicemetadata";
    String participantUrl = args[0] + "/edelivery-sml/manageparticipantidentifier";
    var smpService = new ManageServiceMetadataService();
    var participantService = new ManageBusinessIdentifierService();
    ManageServiceMetadataServiceSoap smps = at(smpService.getManageServiceMetadataServicePort(), smpUrl, one);
    ManageServiceMetadataServiceSoap otherSmps = at(smpService.getManageServiceMetadataServicePort(), smpUrl, two);
    var mine = at(participantService.getManageBusinessIdentifierServicePort(), participantUrl, one);
    var theirs = at(participantService.getManageBusinessIdentifierServicePort(), participantUrl, two);

    smps.create(smp("one", "one"));
    otherSmps.create(smp("two", "two"));
    smps.update(smp("one", "new"));
    var withoutEndpoint = new ServiceMetadataPublisherServiceType();
    withoutEndpoint.setServiceMetadataPublisherID("one");
    System.out.println(smps.read(withoutEndpoint).getPublisherEndpoint().getLogicalAddress());
    mine.create(entry("one", "0088:a"));
    mine.createList(page("one", "0088:b", "0088:c"));
    System.out.println(listed(mine, "one"));
    mine.prepareToMigrate(migration("one", "0088:a"));
    theirs.migrate(migration("two", "0088:a"));
    mine.deleteList(page("one", "0088:b"));
    System.out.println(listed(mine, "one") + " / " + listed(theirs, "two"));
    theirs.delete(entry("two", "0088:a"));

    printFault(() -> theirs.delete(entry("two", "0088:a")));
    printFault(() -> mine.create(entry("none", "0088:d")));
    printFault(() -> mine.create(entry("one", "illegal")));
    printFault(() -> otherSmps.delete("one"));
    printFault(() -> mine.create(entry("one", "*")));
    smps.delete("one");
    otherSmps.delete("two");
  }

  static void printFault(Call call) throws Exception {
    try {
      call.run();
    } catch (RuntimeException undeclared) {
      System.out.println("undeclared " + undeclared.getMessage().substring(5, 8));
    } catch (Exception fault) {
      var info = (FaultType) fault.getClass().getMethod("getFaultInfo").invoke(fault);
      System.out.println(fault.getClass().getSimpleName() + " " + info.getFaultMessage().substring(5, 8));
    }
  }

  static ServiceMetadataPublisherServiceType smp(String id, String host) {
    var endpoint = new PublisherEndpointType();
    endpoint.setLogicalAddress("https://" + host + ".example.org");
    endpoint.setPhysicalAddress("192.0.2.1");
    var smp = new ServiceMetadataPublisherServiceType();
    smp.setPublisherEndpoint(endpoint);
    smp.setServiceMetadataPublisherID(id);
    return smp;
  }

  static ParticipantIdentifierType participant(String value) {
    var participant = new ParticipantIdentifierType();
    participant.setScheme("iso6523-actorid-upis");
    participant.setValue(value);
    return participant;
  }

  static ServiceMetadataPublisherServiceForParticipantType entry(String smp, String value) {
    var entry = new ServiceMetadataPublisherServiceForParticipantType();
    entry.setServiceMetadataPublisherID(smp);
    entry.setParticipantIdentifier(participant(value));
    return entry;
  }

  static ParticipantIdentifierPageType page(String smp, String... values) {
    var page = new ParticipantIdentifierPageType();
    page.setServiceMetadataPublisherID(smp);
    for (String value : values) page.getParticipantIdentifier().add(participant(value));
    return page;
  }

  static MigrationRecordType migration(String smp, String value) {
    var migration = new MigrationRecordType();
    migration.setServiceMetadataPublisherID(smp);
    migration.setParticipantIdentifier(participant(value));
    migration.setMigrationKey("Move-It+2030");
    return migration;
  }

  static String listed(ManageBusinessIdentifierServiceSoap port, String smp) throws Exception {
    var request = new PageRequestType();
    request.setServiceMetadataPublisherID(smp);
    var participants = port.list(request).getParticipantIdentifier().stream();
    return participants.map(ParticipantIdentifierType::getValue).collect(Collectors.joining(" "));
  }

  static <Port> Port at(Port port, String url, SSLSocketFactory tls) {
    var context = ((BindingProvider) port).getRequestContext();
    context.put(BindingProvider.ENDPOINT_ADDRESS_PROPERTY, url);
    context.put("com.sun.xml.ws.transport.https.client.SSLSocketFactory", tls);
    return port;
  }

  static SSLSocketFactory tls(String ca, String p12, String password) throws Exception {
    var keys = KeyManagerFactory.getInstance("SunX509");
    keys.init(KeyStore.getInstance(Path.of(p12).toFile(), password.toCharArray()), password.toCharArray());
    var anchors = KeyStore.getInstance("PKCS12");
    anchors.load(null, null);
    anchors.setCertificateEntry("ca", CertificateFactory.getInstance("X.509").generateCertificate(new FileInputStream(ca)));
    var trust = TrustManagerFactory.getInstance("PKIX");
    trust.init(anchors);
    var context = SSLContext.getInstance("TLS");
    context.init(keys.getKeyManagers(), trust.getTrustManagers(), null);
    return context.getSocketFactory();
  }
}
