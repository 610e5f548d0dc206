import { parseElement, serialize } from '@busway/xml';
import { describe, expect, it } from 'vitest';
import { sampleMessage } from '../samples/operation';
import { library, named, record, schema } from '../testing/documents';
import { SchemaSet } from '../xsd/schema-set';
import { effectiveWsdl, linkedDocuments, publishedDocument } from './effective';
import { Wsdl } from './wsdl';

const definitions = (content: string) => `<definitions xmlns="http://schemas.xmlsoap.org/wsdl/" targetNamespace="urn:t"
  xmlns:t="urn:t" xmlns:s="http://schemas.xmlsoap.org/wsdl/soap/" xmlns:s12="http://schemas.xmlsoap.org/wsdl/soap12/"
  xmlns:xs="http://www.w3.org/2001/XMLSchema" xmlns:p="http://www.w3.org/ns/ws-policy"
  xmlns:a="http://www.w3.org/2007/05/addressing/metadata">${content}</definitions>`;

const { get, documents } = library({
  types: schema(
    record('book', '<xs:element name="seat" type="xs:int"/>') + '<xs:element name="token" type="xs:string"/>',
  ),
  abstract: definitions(`<types><xs:schema><xs:import namespace="urn:t" schemaLocation="types"/></xs:schema></types>
    <message name="book"><part name="auth" element="t:token"/><part name="body" element="t:book"/></message>
    <message name="count"><part name="day" type="xs:date"/></message>
    <portType name="Ferry">
      <operation name="book"><input message="t:book" a:Action="urn:book"/></operation>
      <operation name="count"><input message="t:count"/><output message="t:count"/><fault name="closed" message="t:count"/></operation>
    </portType>`),
  main: definitions(`<import location="abstract"/><import location="gone.wsdl"/><p:Policy Name="Signed"><p:All/></p:Policy>
    <binding name="Soap" type="t:Ferry"><p:PolicyReference URI="Signed"/><s12:binding style="document"/>
      <operation name="book"><s12:operation soapAction="go"/><input><s12:header message="t:book" part="auth"/><s12:body/></input></operation>
      <operation name="count"><s12:operation style="rpc"/><input><s12:body namespace="urn:rpc" use="encoded"/></input><output><s12:body namespace="urn:rpc"/></output></operation>
    </binding>
    <service name="Ferries"><port name="Main" binding="t:Soap"><s12:address location="http://inside.example/ferry"/></port></service>`),
});
const wsdl = new Wsdl(get('main'), documents);
const link = ({ id }: { id: string }) => `http://bus/ferry?${id}`;

describe('a WSDL', () => {
  it('gives the operations of a port across imports', () => {
    const { operations, soapVersion, policies } = wsdl.binding({ port: named('Main') });
    expect(soapVersion).toBe('1.2');
    expect(policies[0].policy?.attribute('Name')).toBe('Signed');
    expect(operations).toMatchObject([
      {
        soapAction: 'go',
        oneWay: true,
        input: { action: 'urn:book', firstChild: named('book'), headers: [{ name: 'auth' }] },
      },
      {
        style: 'rpc',
        input: { use: 'encoded', firstChild: named('count', 'urn:rpc'), action: 'urn:t:Ferry:countRequest' },
        output: { firstChild: named('countResponse', 'urn:rpc') },
        faults: [{ name: 'closed' }],
      },
    ]);
  });

  it('blames a lost import for what it lacks', () => {
    expect(wsdl.missing).toMatchObject([{ location: 'gone.wsdl' }]);
    expect(() => wsdl.binding({ binding: named('Other') })).toThrow(/no binding \{urn:t\}Other.*gone\.wsdl/);
  });

  it('is served with its own address and links', () => {
    const text = effectiveWsdl(wsdl, wsdl.binding(), 'http://bus/ferry?a&b', link);
    expect(text).not.toContain('inside.example');
    expect(parseElement(text).find('service', 'port', 'address')?.attribute('location')).toBe('http://bus/ferry?a&b');
    expect(text).toContain('location="http://bus/ferry?abstract"');
    expect([...linkedDocuments(get('main'), documents).keys()]).toEqual(['main', 'abstract', 'types']);
    expect(publishedDocument(get('abstract'), documents, link)).toContain('schemaLocation="http://bus/ferry?types"');
  });

  it('gains a binding and a service where it has none', () => {
    const abstract = new Wsdl(get('abstract'), documents);
    const served = library({ served: effectiveWsdl(abstract, abstract.binding(), 'http://bus/x', link) });
    const { port, operations } = new Wsdl(served.get('served'), served.documents).binding();
    expect([port?.address, operations.length]).toEqual(['http://bus/x', 2]);
  });

  it('gives samples in both styles', () => {
    const schemas = new SchemaSet([get('main')], documents);
    const [book, count] = wsdl.binding().operations;
    const { headers, body } = sampleMessage(schemas, book, 'input');
    expect([headers[0].name.local, body[0].find('seat')?.stringValue]).toEqual(['token', '1']);
    expect(serialize(sampleMessage(schemas, count, 'output').body[0])).toBe(
      '<op:countResponse xmlns:op="urn:rpc"><day>2024-01-15</day></op:countResponse>',
    );
  });
});
