const header = `package org.apache.xmlbeans;
import java.io.*;
import java.nio.charset.StandardCharsets;
import org.w3c.dom.*;
`;

const hints = ['SaveOuter', 'SaveInner', 'SavePrettyPrint', 'SaveAggressiveNamespaces', 'SaveNoXmlDecl'];

/** The few classes of XMLBeans that most callouts use, on the JDK's DOM, for a site that has no XMLBeans jar. */
export const xmlBeansSources: Readonly<Record<string, string>> = {
  XmlException: `${header}
public class XmlException extends Exception {
  public XmlException(String message) { super(message); }
  public XmlException(Throwable cause) { super(cause); }
  public XmlException(String message, Throwable cause) { super(message, cause); }
}`,
  XmlOptions: `${header}
public class XmlOptions {
  ${hints.map((hint) => `public XmlOptions set${hint}() { return this; }`).join('\n  ')}
  public XmlOptions setCharacterEncoding(String encoding) { return this; }
}`,
  XmlTokenSource: `${header}
public interface XmlTokenSource {
  String xmlText();
  Node getDomNode();
  default String xmlText(XmlOptions options) { return xmlText(); }
  default Node newDomNode() { return getDomNode().cloneNode(true); }
  default Reader newReader() { return new StringReader(xmlText()); }
  default InputStream newInputStream() { return new ByteArrayInputStream(xmlText().getBytes(StandardCharsets.UTF_8)); }
  default void save(Writer writer) throws IOException { writer.write(xmlText()); }
  default void save(OutputStream stream) throws IOException { newInputStream().transferTo(stream); }
}`,
  XmlObject: `${header}
import org.xml.sax.InputSource;
public interface XmlObject extends XmlTokenSource {
  XmlObject copy();

  final class Factory {
    public static XmlObject newInstance() { return new DomObject(DomObject.builder().newDocument()); }
    public static XmlObject parse(String xml) throws XmlException { return parse(new StringReader(xml)); }
    public static XmlObject parse(String xml, XmlOptions options) throws XmlException { return parse(xml); }
    public static XmlObject parse(Reader reader) throws XmlException { return DomObject.read(new InputSource(reader)); }
    public static XmlObject parse(InputStream in) throws XmlException { return DomObject.read(new InputSource(in)); }
    public static XmlObject parse(Node node) throws XmlException { return parse(new DomObject(node).xmlText()); }
  }
}`,
  DomObject: `${header}
import javax.xml.parsers.*;
import javax.xml.transform.*;
final class DomObject implements XmlObject {
  private final Node node;

  DomObject(Node node) { this.node = node; }

  static DocumentBuilder builder() {
    try {
      DocumentBuilderFactory factory = DocumentBuilderFactory.newDefaultInstance();
      factory.setNamespaceAware(true);
      factory.setFeature("http://apache.org/xml/features/disallow-doctype-decl", true);
      return factory.newDocumentBuilder();
    } catch (ParserConfigurationException error) {
      throw new IllegalStateException(error);
    }
  }

  static XmlObject read(org.xml.sax.InputSource source) throws XmlException {
    try {
      return new DomObject(builder().parse(source));
    } catch (IOException | org.xml.sax.SAXException error) {
      throw new XmlException(error.getMessage(), error);
    }
  }

  public Node getDomNode() { return node; }
  public XmlObject copy() { return new DomObject(newDomNode()); }
  public String toString() { return xmlText(); }

  public String xmlText() {
    try {
      Transformer writer = TransformerFactory.newDefaultInstance().newTransformer();
      writer.setOutputProperty(OutputKeys.METHOD, "xml");
      writer.setOutputProperty(OutputKeys.OMIT_XML_DECLARATION, "yes");
      StringWriter text = new StringWriter();
      writer.transform(new javax.xml.transform.dom.DOMSource(node), new javax.xml.transform.stream.StreamResult(text));
      return text.toString();
    } catch (TransformerException error) {
      throw new IllegalStateException(error);
    }
  }
}`,
};
