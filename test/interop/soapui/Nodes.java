import java.io.InputStream;
import java.util.ArrayList;
import java.util.List;
import javax.xml.parsers.DocumentBuilderFactory;
import org.w3c.dom.*;

/** Reads a project file. Its `configuration` elements hold unqualified children, and all else is in one namespace. */
class Nodes {
  static final String CONFIG = "http://eviware.com/soapui/config";

  static Element parse(InputStream input) throws Exception {
    return DocumentBuilderFactory.newDefaultNSInstance().newDocumentBuilder().parse(input).getDocumentElement();
  }

  static List<Element> all(Element parent, String name) {
    boolean free = List.of("configuration", "config").contains(parent.getLocalName()) && !parent.hasAttributes();
    List<Element> found = new ArrayList<>();
    for (Node node = parent.getFirstChild(); node != null; node = node.getNextSibling()) {
      boolean inNamespace = free ? node.getNamespaceURI() == null : CONFIG.equals(node.getNamespaceURI());
      if (node instanceof Element child && inNamespace && name.equals(child.getLocalName())) found.add(child);
    }
    return found;
  }

  static Element one(Element parent, String name) {
    List<Element> found = all(parent, name);
    check(found.size() == 1, parent.getLocalName() + " needs one " + name);
    return found.get(0);
  }

  static String text(Element parent, String name) {
    return one(parent, name).getTextContent();
  }

  static Element named(List<Element> elements, String name) {
    return elements.stream()
        .filter(one -> name.equals(one.hasAttribute("name") ? one.getAttribute("name") : text(one, "name")))
        .findFirst()
        .orElseThrow(() -> new IllegalStateException("Nothing is named " + name));
  }

  static void check(boolean condition, String problem) {
    if (!condition) throw new IllegalStateException(problem);
  }
}
