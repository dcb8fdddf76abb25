import groovy.lang.*;
import java.io.*;
import java.nio.file.*;
import java.util.*;
import java.util.concurrent.ConcurrentHashMap;
import java.util.regex.*;
import javax.xml.transform.stream.StreamSource;
import net.sf.saxon.s9api.*;
import org.apache.ws.security.WSSConfig;
import org.codehaus.groovy.runtime.InvokerHelper;
import org.w3c.dom.Element;

/**
 * Runs the test cases of SoapUI projects with the libraries that SoapUI is built on: Groovy, Saxon and WSS4J. It prints
 * a line for each case, and fails one that holds anything it does not know. An instance is one run of a case, and
 * stands in for the `context` and the `testRunner` of its scripts.
 */
public class Replay {
  static final Pattern EXPANSION = Pattern.compile("\\$\\{([^{}]+)}");
  static final Map<String, Class<?>> SCRIPTS = new ConcurrentHashMap<>();

  final Processor saxon = new Processor(false);
  final Map<String, String> values = new HashMap<>();
  final Sender sender;
  final Element testCase;
  String reply = "";

  public static void main(String[] files) throws Exception {
    WSSConfig.init();
    for (String file : files) {
      Element project = Nodes.parse(new FileInputStream(file));
      new Thread(() -> {
        for (int run = 1; run <= 2; run++) {
          for (Element one : Nodes.all(Nodes.one(project, "testSuite"), "testCase")) {
            String outcome = new Replay(project, Path.of(file).getParent(), one).run();
            System.out.println(Path.of(file).getFileName() + "\t" + outcome.replaceAll("\\s+", " "));
          }
        }
      }).start();
    }
  }

  Replay(Element project, Path folder, Element testCase) {
    this.testCase = testCase;
    sender = new Sender(project, folder, this::expand);
    values.put("projectDir", folder.toString());
    Map.of("#Project#", project, "#TestCase#", testCase).forEach((scope, owner) -> {
      for (Element property : Nodes.all(Nodes.one(owner, "properties"), "property")) {
        values.put(scope + Nodes.text(property, "name"), Nodes.text(property, "value"));
      }
    });
  }

  public String expand(String text) {
    return EXPANSION.matcher(text).replaceAll(match -> {
      String name = match.group(1);
      String value = name.startsWith("=") ? groovy(name.substring(1)).toString() : values.get(name);
      Nodes.check(value != null, "Unknown property " + name);
      return Matcher.quoteReplacement(value);
    });
  }

  public void setPropertyValue(String name, String value) {
    values.put("#TestCase#" + name, value);
  }

  String run() {
    List<Element> steps = Nodes.all(testCase, "testStep");
    long deadline = System.currentTimeMillis() + Long.parseLong(testCase.getAttribute("timeout"));
    for (int index = 0; index < steps.size(); ) {
      String name = steps.get(index).getAttribute("name");
      try {
        Nodes.check(Nodes.named(steps, name) == steps.get(index), "Another step has this name");
        Nodes.check(System.currentTimeMillis() < deadline, "The case timed out");
        String target = runStep(steps.get(index));
        index = target == null ? index + 1 : steps.indexOf(Nodes.named(steps, target));
      } catch (Throwable problem) {
        return "failed at '" + name + "': " + problem + " The last reply: " + reply;
      }
    }
    return "passed";
  }

  /** Returns the step to go to, unless that is the next one. */
  String runStep(Element step) throws Exception {
    Element config = Nodes.one(step, "config");
    switch (step.getAttribute("type")) {
      case "groovy" -> groovy(Nodes.text(config, "script"));
      case "delay" -> Thread.sleep(Long.parseLong(Nodes.text(config, "delay")));
      case "request" -> {
        values.put(step.getAttribute("name") + "#Response", reply = sender.send(config));
        for (Element assertion : Nodes.all(Nodes.one(config, "request"), "assertion")) check(assertion);
      }
      case "transfer" -> {
        for (Element transfer : Nodes.all(config, "transfers")) {
          String source = values.get(Nodes.text(transfer, "sourceStep") + "#" + Nodes.text(transfer, "sourceType"));
          String target = Nodes.text(transfer, "targetStep") + Nodes.text(transfer, "targetType");
          Nodes.check(values.replace(target, select(source, Nodes.text(transfer, "sourcePath"))) != null, "No " + target);
        }
      }
      case "goto" -> {
        Element condition = Nodes.one(config, "condition");
        if (select(reply, Nodes.text(condition, "expression")).equals("true")) return Nodes.text(condition, "targetStep");
      }
      default -> Nodes.check(false, "Unknown type of step");
    }
    return null;
  }

  void check(Element assertion) throws Exception {
    String faults = "count(/*:Envelope/*:Body/*:Fault)";
    String[] wanted = switch (assertion.getAttribute("type")) {
      case "SOAP Response" -> new String[] {"count(/*:Envelope/*:Body)", "1"};
      case "SOAP Fault Assertion" -> new String[] {faults, "0"};
      case "Not SOAP Fault Assertion" -> new String[] {faults, "1"};
      case "XPath Match" -> {
        Element settings = Nodes.one(assertion, "configuration");
        yield new String[] {Nodes.text(settings, "path"), expand(Nodes.text(settings, "content"))};
      }
      default -> throw new IllegalStateException("Unknown type of assertion");
    };
    String found = select(reply, wanted[0]);
    Nodes.check(found.equals(wanted[1]), wanted[0] + " is " + found + ", not " + wanted[1] + ".");
  }

  String select(String xml, String path) throws SaxonApiException {
    XPathSelector selector = saxon.newXPathCompiler().compile(expand(path)).load();
    selector.setContextItem(saxon.newDocumentBuilder().build(new StreamSource(new StringReader(xml))));
    XdmValue items = selector.evaluate();
    Nodes.check(items.size() == 1, path + " selects " + items.size() + " items.");
    return items.itemAt(0).getStringValue();
  }

  Object groovy(String source) {
    Class<?> script = SCRIPTS.computeIfAbsent(source, text -> new GroovyShell().parse(text).getClass());
    var binding = new Binding(new HashMap<>(Map.of("context", this, "testRunner", this)));
    return InvokerHelper.createScript(script, binding).run();
  }

  public Replay getTestCase() {
    return this;
  }
}
