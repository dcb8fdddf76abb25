import com.sun.net.httpserver.HttpServer;
import com.sun.xml.ws.developer.SchemaValidationFeature;
import java.net.InetSocketAddress;
import java.util.logging.LogManager;
import javax.jws.WebService;
import javax.xml.ws.Endpoint;
import sml.*;

/** Serves the SML's participant contract on JAX-WS RI, with handlers that do nothing. Usage: Server [validating] */
@WebService(
    endpointInterface = "sml.ManageBusinessIdentifierServiceSoap",
    targetNamespace = "http://busdox.org/serviceMetadata/ManageBusinessIdentifierService/1.0/",
    serviceName = "ManageBusinessIdentifierService",
    portName = "ManageBusinessIdentifierServicePort",
    wsdlLocation = "wsdl/sml/manage-business-identifier.wsdl")
public class Server implements ManageBusinessIdentifierServiceSoap {
  private final ParticipantIdentifierPageType page = new ParticipantIdentifierPageType();

  Server() {
    for (long index = 0; index < 100; index++) {
      ParticipantIdentifierType identifier = new ParticipantIdentifierType();
      identifier.setScheme("iso6523-actorid-upis");
      identifier.setValue("0088:" + (5790000000000L + index));
      page.getParticipantIdentifier().add(identifier);
    }
  }

  public void create(ServiceMetadataPublisherServiceForParticipantType request) {}

  public void createList(ParticipantIdentifierPageType request) {}

  public void delete(ServiceMetadataPublisherServiceForParticipantType request) {}

  public void deleteList(ParticipantIdentifierPageType request) {}

  public void prepareToMigrate(MigrationRecordType request) {}

  public void migrate(MigrationRecordType request) {}

  public ParticipantIdentifierPageType list(PageRequestType request) {
    return page;
  }

  public static void main(String[] args) throws Exception {
    // It would log warnings about its class path, and the stack of the invalid request that checks it.
    LogManager.getLogManager().reset();
    // Like Soapstone, it validates requests and not replies.
    Endpoint endpoint =
        args.length > 0
            ? Endpoint.create(new Server(), new SchemaValidationFeature(true, false))
            : Endpoint.create(new Server());
    // Without an executor the handler runs on the selector's thread, which saves switching threads on one core.
    HttpServer http = HttpServer.create(new InetSocketAddress("127.0.0.1", 0), 0);
    endpoint.publish(http.createContext("/participants"));
    http.start();
    System.out.println("http://127.0.0.1:" + http.getAddress().getPort() + "/participants");
  }
}
