import ec.schema.xsd.commonaggregatecomponents_2.*;
import ec.schema.xsd.documentwrapper_1.DocumentWrapperType;
import ec.schema.xsd.documentwrapperrequest_1.DocumentWrapperRequestType;
import ec.services.wsdl.documentwrapper_2.*;
import java.io.*;
import java.nio.file.*;
import java.security.KeyStore;
import java.security.cert.CertificateFactory;
import java.util.Map;
import javax.activation.DataHandler;
import javax.activation.FileDataSource;
import javax.net.ssl.*;
import javax.xml.datatype.DatatypeFactory;
import javax.xml.ws.*;
import javax.xml.ws.soap.MTOMFeature;
import oasis.names.specification.ubl.schema.xsd.commonaggregatecomponents_2.PartyType;
import oasis.names.specification.ubl.schema.xsd.commonbasiccomponents_2.*;
import org.unece.cefact.namespaces.standardbusinessdocumentheader.*;

/** Stores a file, retrieves it and stores it again. Arguments: URL CA USER PASSWORD PARTY IN OUT. */
public class WrapperClient {
  public static void main(String[] args) throws Exception {
    trust(args[1]);
    DocumentWrapperPortType port = new DocumentWrapperService().getDocumentWrapperPort(new MTOMFeature());
    Map<String, Object> context = ((BindingProvider) port).getRequestContext();
    context.put(BindingProvider.ENDPOINT_ADDRESS_PROPERTY, args[0]);
    context.put(BindingProvider.USERNAME_PROPERTY, args[2]);
    context.put(BindingProvider.PASSWORD_PROPERTY, args[3]);
    context.put("com.sun.xml.ws.transport.http.client.streaming.chunk.size", 8192);
    String party = args[4];

    IDType id = new IDType();
    id.setValue("from-java");
    DocumentTypeCodeType type = new DocumentTypeCodeType();
    type.setValue("BINARY");
    StoreDocumentWrapperRequest store = new StoreDocumentWrapperRequest();
    store.setDocumentWrapper(wrapper(id, type, args[5]));
    System.out.println(port.storeDocumentWrapper(store, header(party)).getAck().getAckIndicator().isValue());

    RetrieveDocumentWrapperRequestRequest retrieve = new RetrieveDocumentWrapperRequestRequest();
    retrieve.setDocumentWrapperRequest(request(id, type, party));
    DocumentWrapperType found = port.retrieveDocumentWrapperRequest(retrieve, header(party)).getDocumentWrapper();
    DataHandler content = found.getResourceInformationReference().getLargeAttachment().getStreamBase64Binary().getValue();
    Files.copy(content.getInputStream(), Path.of(args[6]));

    try {
      port.storeDocumentWrapper(store, header(party));
    } catch (FaultResponse fault) {
      System.out.println(fault.getFaultInfo().getResponseCode().getValue());
    }
  }

  static DocumentWrapperType wrapper(IDType id, DocumentTypeCodeType type, String file) throws Exception {
    Base64BinaryType binary = new Base64BinaryType();
    binary.setMimeCode("application/octet-stream");
    binary.setValue(new DataHandler(new FileDataSource(file)));
    LargeAttachmentType attachment = new LargeAttachmentType();
    attachment.setStreamBase64Binary(binary);
    ResourceInformationReferenceType resource = new ResourceInformationReferenceType();
    resource.setLargeAttachment(attachment);
    IssueDateType date = new IssueDateType();
    date.setValue(DatatypeFactory.newInstance().newXMLGregorianCalendar("2024-01-31"));
    DocumentWrapperType wrapper = new DocumentWrapperType();
    wrapper.setID(id);
    wrapper.setIssueDate(date);
    wrapper.setDocumentTypeCode(type);
    wrapper.setSenderParty(new PartyType());
    wrapper.setResourceInformationReference(resource);
    return wrapper;
  }

  static DocumentWrapperRequestType request(IDType id, DocumentTypeCodeType type, String party) {
    EndpointIDType endpoint = new EndpointIDType();
    endpoint.setValue(party);
    PartyType sender = new PartyType();
    sender.setEndpointID(endpoint);
    DocumentReferenceRequestType reference = new DocumentReferenceRequestType();
    reference.setID(id);
    reference.setDocumentTypeCode(type);
    DocumentWrapperRequestType request = new DocumentWrapperRequestType();
    request.setSenderParty(sender);
    request.setDocumentReferenceRequest(reference);
    return request;
  }

  static Holder<HeaderType> header(String party) {
    PartnerIdentification identifier = new PartnerIdentification();
    identifier.setValue(party);
    Partner sender = new Partner();
    sender.setIdentifier(identifier);
    BusinessHeaderType business = new BusinessHeaderType();
    business.getSender().add(sender);
    HeaderType header = new HeaderType();
    header.setBusinessHeader(business);
    return new Holder<>(header);
  }

  static void trust(String ca) throws Exception {
    KeyStore anchors = KeyStore.getInstance(KeyStore.getDefaultType());
    anchors.load(null);
    anchors.setCertificateEntry("ca", CertificateFactory.getInstance("X.509").generateCertificate(new FileInputStream(ca)));
    TrustManagerFactory trust = TrustManagerFactory.getInstance("PKIX");
    trust.init(anchors);
    SSLContext tls = SSLContext.getInstance("TLS");
    tls.init(null, trust.getTrustManagers(), null);
    HttpsURLConnection.setDefaultSSLSocketFactory(tls.getSocketFactory());
  }
}
