import { attribute, Kind, Name, NO_NAME, parseElement, textNode, XmlNode, XMLNS_NAMESPACE } from '@busway/xml';
import {
  Attr,
  Comment,
  Document,
  Element,
  type Node,
  ProcessingInstruction,
  serializeToWellFormedString,
} from 'slimdom';

/** Gives fontoxpath DOM copies of our trees, and finds the originals of the nodes that it selects. */
export class Mirror {
  readonly document = new Document();
  private readonly copies = new Map<XmlNode, Node>();
  private readonly originals = new Map<Node, XmlNode>();

  toDom(node: XmlNode): Node {
    if (!this.copies.has(node)) this.copy(node.root);
    return this.copies.get(node)!;
  }

  private copy(node: XmlNode): Node {
    const copy = this.shallowCopy(node);
    this.copies.set(node, copy);
    this.originals.set(copy, node);
    for (const each of node.attributes) (copy as Element).setAttributeNodeNS(this.copy(each) as Attr);
    for (let child = node.firstChild; child; child = child.next) copy.appendChild(this.copy(child));
    return copy;
  }

  private shallowCopy(node: XmlNode): Node {
    const { document } = this;
    const { uri, qualified } = node.name;
    switch (node.kind) {
      case Kind.Document:
        return new Document();
      case Kind.Element: {
        const element = document.createElementNS(uri || null, qualified);
        for (const [prefix, bound] of node.scope === node.parent?.scope ? [] : node.namespacesInScope()) {
          if (prefix && prefix !== 'xml') element.setAttributeNS(XMLNS_NAMESPACE, `xmlns:${prefix}`, bound);
        }
        return element;
      }
      case Kind.Attribute:
        return Object.assign(document.createAttributeNS(uri || null, qualified), { value: node.stringValue });
      case Kind.Text:
        return document.createTextNode(node.stringValue);
      case Kind.Comment:
        return document.createComment(node.stringValue);
      case Kind.Instruction:
        return document.createProcessingInstruction(qualified, node.stringValue);
    }
  }

  fromDom(node: Node): XmlNode {
    const original = this.originals.get(node);
    if (original) return original;
    if (node instanceof Element) return parseElement(serializeToWellFormedString(node));
    if (node instanceof Attr)
      return attribute(new Name(node.namespaceURI ?? '', node.localName, node.prefix ?? ''), node.value);
    if (node instanceof Comment) return new XmlNode(Kind.Comment, NO_NAME, null, node.data);
    if (node instanceof ProcessingInstruction)
      return new XmlNode(Kind.Instruction, new Name('', node.target), null, node.data);
    return textNode(node.textContent ?? '');
  }
}
