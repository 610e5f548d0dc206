import { XML_NAMESPACE } from '@busway/xml';
import type { SourceDocument } from '../documents';
import { SOAP_ENCODING, XSD } from '../namespaces';

const attributes = (...names: string[]): string => names.map((name) => `<s:attribute name="${name}"/>`).join('');

const extending = (name: string, base: string, extra = ''): string =>
  `<s:complexType name="${name}"><s:simpleContent><s:extension base="s:${base}">${extra}` +
  '<s:anyAttribute processContents="lax"/></s:extension></s:simpleContent></s:complexType>';

const open = (name: string): string =>
  `<s:complexType name="${name}"><s:sequence><s:any minOccurs="0" maxOccurs="unbounded" processContents="lax"/>` +
  '</s:sequence><s:anyAttribute processContents="lax"/></s:complexType>';

const ENCODED = 'string boolean decimal float double integer long int short byte date dateTime time base64Binary';

/** What real schemas use of the namespaces that they import with no location, or from the web. */
const CONTENT = new Map([
  [XML_NAMESPACE, attributes('lang', 'space', 'base', 'id')],
  [
    SOAP_ENCODING,
    attributes('arrayType', 'offset', 'position', 'root') +
      `${open('Array')}${open('Struct')}<s:element name="Array" type="t:Array"/>${extending('base64', 'base64Binary')}` +
      ENCODED.replace(/(\w+) ?/g, (_, name: string) => extending(name, name)),
  ],
  [
    'http://www.w3.org/2005/05/xmlmime',
    attributes('contentType', 'expectedContentTypes') +
      extending('base64Binary', 'base64Binary') +
      extending('hexBinary', 'hexBinary'),
  ],
  [
    'http://ws-i.org/profiles/basic/1.1/xsd',
    '<s:simpleType name="swaRef"><s:restriction base="s:anyURI"/></s:simpleType>',
  ],
  ['http://www.w3.org/2004/08/xop/include', `${open('Include')}<s:element name="Include" type="t:Include"/>`],
]);

export function wellKnownSchema(namespace: string): SourceDocument | undefined {
  const content = CONTENT.get(namespace);
  if (!content) return undefined;
  const own = namespace === XML_NAMESPACE ? '' : ` xmlns:t="${namespace}"`;
  const text = `<s:schema xmlns:s="${XSD}"${own} targetNamespace="${namespace}">${content}</s:schema>`;
  return { id: `built-in ${namespace}`, text };
}
