import { attribute, bind, element, Name, serialize, type XmlNode } from '@busway/xml';
import { DefinitionError, type DocumentKind, type Documents, type QName, type SourceDocument } from '../documents';
import { WSDL, WSDL_HTTP, WSDL_SOAP, WSDL_SOAP12, XSD } from '../namespaces';
import type { WsdlBinding } from './types';
import type { Wsdl } from './wsdl';

/** The URL at which a linked document is served. */
export type LinkWriter = (target: SourceDocument) => string;

interface Link {
  readonly node: XmlNode;
  readonly attribute: string;
  readonly target: SourceDocument;
}

/** The imports and includes of a WSDL, schema or WADL that lead somewhere. */
function linksOf(root: XmlNode, from: string, documents: Documents): Link[] {
  const schemas = root.name.uri === XSD ? [root] : root.elements().flatMap((child) => child.elements('schema', XSD));
  const candidates: [XmlNode[], string, DocumentKind][] = [
    [root.elements('import', WSDL), 'location', 'wsdl'],
    [root.element('grammars')?.elements('include') ?? [], 'href', 'schema'],
    [schemas.flatMap((schema) => schema.elements(undefined, XSD)), 'schemaLocation', 'schema'],
  ];
  return candidates.flatMap(([nodes, attribute, kind]) =>
    nodes.flatMap((node) => {
      const location = node.attribute(attribute);
      const target = location && documents.resolve(from, location, kind);
      return target ? { node, attribute, target } : [];
    }),
  );
}

/** Every document that `start` leads to, itself too, by id. A service may publish these and no others. */
export function linkedDocuments(start: SourceDocument, documents: Documents): Map<string, SourceDocument> {
  const found = new Map([[start.id, start]]);
  for (const document of found.values()) {
    try {
      for (const { target } of linksOf(documents.root(document), document.id, documents)) found.set(target.id, target);
    } catch (error) {
      if (!(error instanceof DefinitionError)) throw error;
    }
  }
  return found;
}

function plainAttribute(name: string, value: string): XmlNode {
  return attribute(new Name('', name), value);
}

/** The services go, since their addresses are those of the systems behind the bus. */
function relinked(document: SourceDocument, documents: Documents, link: LinkWriter): XmlNode {
  const root = documents.root(document).copy();
  for (const { node, attribute, target } of linksOf(root, document.id, documents)) {
    node.setAttribute(plainAttribute(attribute, link(target)));
  }
  for (const service of root.elements('service', WSDL)) service.remove();
  return root;
}

function asDocument(root: XmlNode): string {
  return `<?xml version="1.0" encoding="UTF-8"?>\n${serialize(root)}`;
}

/** An imported WSDL or schema, as it is served. */
export function publishedDocument(document: SourceDocument, documents: Documents, link: LinkWriter): string {
  return asDocument(relinked(document, documents, link));
}

/** A WADL whose resources are at `address`. */
export function effectiveWadl(
  document: SourceDocument,
  documents: Documents,
  address: string,
  link: LinkWriter,
): string {
  const root = relinked(document, documents, link);
  for (const resources of root.elements('resources')) resources.setAttribute(plainAttribute('base', address));
  return asDocument(root);
}

function wsdlElement(local: string, name: string | undefined, ...content: (XmlNode | undefined)[]): XmlNode {
  return element(new Name(WSDL, local, 'wsdl'), [name ? plainAttribute('name', name) : undefined, ...content]);
}

function referring(node: XmlNode, attributeName: string, { uri, local }: QName): XmlNode {
  node.scope = uri ? bind(null, 'tns', uri) : null;
  node.setAttribute(plainAttribute(attributeName, uri ? `tns:${local}` : local));
  return node;
}

function soapExtension(local: string, attributes: Record<string, string>, uri = WSDL_SOAP): XmlNode {
  const content = Object.entries(attributes).map(([name, value]) => plainAttribute(name, value));
  return element(new Name(uri, local, uri === WSDL_HTTP ? 'http' : 'soap'), content);
}

function documentLiteralBinding({ portType, operations }: WsdlBinding, name: string): XmlNode {
  const message = (local: string): XmlNode => wsdlElement(local, undefined, soapExtension('body', { use: 'literal' }));
  const content = operations.map(({ name, output, faults }) =>
    wsdlElement(
      'operation',
      name,
      soapExtension('operation', { soapAction: '' }),
      message('input'),
      output && message('output'),
      ...faults.map(({ name }) => wsdlElement('fault', name, soapExtension('fault', { name, use: 'literal' }))),
    ),
  );
  const protocol = soapExtension('binding', { style: 'document', transport: 'http://schemas.xmlsoap.org/soap/http' });
  return referring(wsdlElement('binding', name, protocol, ...content), 'type', portType);
}

/** What `?WSDL` serves: one service with one port, at `address`. */
export function effectiveWsdl(wsdl: Wsdl, binding: WsdlBinding, address: string, link: LinkWriter): string {
  const root = relinked(wsdl.document, wsdl.documents, link);
  const { port, soapVersion } = binding;
  let { name } = binding;
  if (name === binding.portType) {
    name = { uri: root.attribute('targetNamespace') ?? '', local: `${name.local}QSBinding` };
    root.insert(documentLiteralBinding(binding, name.local));
  }
  const original = port && wsdl.find('port', { uri: name.uri, local: port.name }).node;
  const policies = original?.elements().filter((child) => child.name.local.startsWith('Policy')) ?? [];
  const protocol = soapVersion === '1.2' ? WSDL_SOAP12 : soapVersion ? WSDL_SOAP : WSDL_HTTP;
  const content = [
    ...policies.map((policy) => policy.copy()),
    soapExtension('address', { location: address }, protocol),
  ];
  const ownPort = referring(wsdlElement('port', port?.name ?? `${name.local}QSPort`, ...content), 'binding', name);
  root.insert(wsdlElement('service', port?.service ?? `${name.local}QSService`, ownPort));
  return asDocument(root);
}
