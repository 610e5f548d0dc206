const record = (name, fields) =>
  `<element name="${name}"><complexType><sequence>${fields}</sequence></complexType></element>`;
const id = '<element name="id" type="string"/>';
const grammar =
  '<x:schema xmlns:x="http://www.w3.org/2001/XMLSchema"><x:import namespace="urn:t" schemaLocation="types.xsd"/></x:schema>';
const as = (element, ...types) =>
  types.map((type) => `<representation mediaType="application/${type}" element="t:${element}"/>`).join('');

const types = `<schema xmlns="http://www.w3.org/2001/XMLSchema" targetNamespace="urn:t" elementFormDefault="qualified">
  ${record('find', `${id}<element name="tag" type="string" minOccurs="0" maxOccurs="unbounded"/><element name="limit" type="int"/>`)}
  ${record('order', `${id}<element name="amount" type="decimal" maxOccurs="unbounded"/>`)}${record('missing', id)}</schema>`;

const wsdl = `<definitions xmlns="http://schemas.xmlsoap.org/wsdl/" xmlns:t="urn:t" targetNamespace="urn:t"><types>${grammar}</types>
  ${['find', 'order', 'missing'].map((name) => `<message name="${name}"><part name="request" element="t:${name}"/></message>`).join('')}
  <portType name="Shop">
    <operation name="find"><input message="t:find"/><output message="t:order"/><fault name="Missing" message="t:missing"/></operation>
    <operation name="place"><input message="t:order"/><output message="t:order"/></operation>
  </portType></definitions>`;

const wadl = `<application xmlns="http://wadl.dev.java.net/2009/02" xmlns:soa="http://www.oracle.com/soa/rest" xmlns:t="urn:t">
  <grammars>${grammar}</grammars>
  <resources><resource path="/orders">
    <method name="POST" soa:wsdlOperation="place">
      <request>${as('order', 'json', 'xml', 'x-www-form-urlencoded')}</request>
      <response status="201">${as('order', 'json', 'xml')}</response>
    </method>
    <resource path="{id}"><method name="GET" soa:wsdlOperation="find">
      <request>
        <param name="tag" style="query" soa:expression="$msg.request/t:tag"/>
        <param name="limit" style="query" soa:expression="$msg.request/t:limit" default="10"/>
        <param name="id" style="template" soa:expression="$msg.request/t:id"/>
        <param name="shop" style="query" soa:expression="$property.shop"/>
      </request>
      <response status="200">${as('order', 'json')}</response>
      <response status="404" soa:wsdlFaultName="Missing">${as('missing', 'json')}</response>
    </method></resource>
  </resource></resources></application>`;

/** A schema, a WSDL and a WADL for one service, as JDeveloper's REST wizard lays them out. */
export const shop = [
  { kind: 'schema', ref: 'T/types', text: types },
  { kind: 'wsdl', ref: 'T/wsdl', text: wsdl },
  { kind: 'wadl', ref: 'T/wadl', text: wadl },
];

export const mapped = { type: 'mappedRest', wsdl: 'T/wsdl', wadl: 'T/wadl' };
