import { parseElement, serialize } from '@busway/xml';
import { beforeAll, describe, expect, it } from 'vitest';
import { sampleElement } from '../samples/element';
import { named, record, schema, schemasOf } from '../testing/documents';
import type { SchemaSet } from '../xsd/schema-set';
import { loadValidation, MAX_VIOLATIONS } from './libxml';
import { Validator } from './validator';

beforeAll(() => loadValidation());

const restricted = (name: string, base: string, facets: string) =>
  `<xs:simpleType name="${name}"><xs:restriction base="${base}">${facets}</xs:restriction></xs:simpleType>`;
const messages = (schemas: SchemaSet, root: string, xml: string) =>
  new Validator(schemas, 'element', named(root)).validate(parseElement(xml)).map(({ message }) => message);

describe('validation', () => {
  const orders = schemasOf(
    schema(
      restricted('Code', 'xs:string', '<xs:maxLength value="3"/>') +
        record(
          'order',
          `<xs:element name="note" minOccurs="0"/><xs:element name="code" type="Code"/>
           <xs:element name="due" type="xs:date" maxOccurs="unbounded"/><xs:element name="total" type="xs:decimal"/>`,
          '<xs:attribute name="id" use="required"/>',
        ),
    ),
  );

  it('reports every violation in the words of XMLBeans, also after a misplaced element', () => {
    expect(
      messages(
        orders,
        'order',
        '<order xmlns="urn:t"><x/><code>ABCD</code><due>2020-01-01</due><due>2020-13-40</due></order>',
      ),
    ).toEqual([
      'Expected attribute: id in element order@urn:t',
      "Expected element 'code@urn:t' instead of 'x@urn:t' here in element order@urn:t",
      'string length (4) is greater than maxLength facet (3) for Code in namespace urn:t',
      'Invalid date value: 2020-13-40',
      "Expected elements 'due@urn:t total@urn:t' before the end of the content in element order@urn:t",
    ]);
  });

  it('points at the element in the message, and leaves the message alone', () => {
    const xml =
      '<t:order xmlns:t="urn:t" id="1"><t:code/><y/><t:due>2020-01-01</t:due><t:due>x</t:due><t:total>1</t:total></t:order>';
    const order = parseElement(xml);
    const nodes = new Validator(orders, 'element', named('order'))
      .validate(order)
      .map(({ node }) => order.elements().indexOf(node));
    expect([nodes, serialize(order)]).toEqual([[1, 3], xml]);
  });

  it('keeps every digit, and refuses another root', () => {
    const order = `<order xmlns="urn:t" id="1"><code/><due>2020-01-01</due><total>${'9'.repeat(38)}.01</total></order>`;
    expect(messages(orders, 'order', order)).toEqual([]);
    expect(messages(orders, 'order', '<order/>')).toEqual(["Expected element 'order@urn:t' instead of 'order' here"]);
  });

  it('allows white space around a date', () => {
    const order = (code: string) =>
      `<order xmlns="urn:t" id="1"><code>${code}</code><due>\n  2020-01-01\n</due><total>1</total></order>`;
    expect([messages(orders, 'order', order('A')), messages(orders, 'order', order(' 12 ')).length]).toEqual([[], 1]);
  });

  it('stops a pattern that runs away', () => {
    const type = restricted('T', 'xs:string', '<xs:pattern value="(a|aa)+b"/>');
    const schemas = schemasOf(schema(`${type}<xs:element name="r" type="T"/>`));
    expect(() => messages(schemas, 'r', `<r xmlns="urn:t">${'a'.repeat(60)}</r>`)).toThrow('limit');
  });

  it('stops at the limit', () => {
    expect(messages(orders, 'order', `<order xmlns="urn:t" id="1">${'<x/>'.repeat(300)}</order>`)).toHaveLength(
      MAX_VIOLATIONS,
    );
  });

  it('takes any element or attribute for a type', () => {
    const validator = new Validator(orders, 'type', named('Code'));
    const node = parseElement('<any short="AB">ABCDE</any>');
    expect(validator.validate(node.attributes[0])).toEqual([]);
    expect(validator.validate(parseElement('<any>ABCDE</any>'))).toHaveLength(1);
  });

  it('accepts a namespace in two files, duplicates, imports with no location, chameleons and flaws elsewhere', () => {
    const digits = restricted('Digits', 'xs:string', '<xs:pattern value="\\d+"/>');
    const schemas = schemasOf(
      schema(
        `<xs:import namespace="urn:o" schemaLocation="a"/><xs:import namespace="urn:o" schemaLocation="b"/>
         <xs:import namespace="urn:p"/><xs:import namespace="urn:q" schemaLocation="file:///nowhere.xsd"/><xs:include schemaLocation="c"/>
         <xs:element name="broken" type="Nowhere"/>` +
          record(
            'r',
            '<xs:element name="a" type="o:Digits"/><xs:element name="b" type="o:Small"/><xs:element name="c" type="Own"/><xs:element ref="p:p"/>',
          ),
        'urn:t',
        'xmlns:o="urn:o" xmlns:p="urn:p"',
      ),
      {
        a: schema(digits, 'urn:o'),
        b: schema(
          `<xs:import namespace="urn:p" schemaLocation="p"/>${digits}${restricted('Small', 'xs:byte', '')}`,
          'urn:o',
        ),
        c: schema(digits + restricted('Own', 'Digits', ''), ''),
        p: schema('<xs:element name="p" type="xs:boolean"/>', 'urn:p'),
      },
    );
    expect(
      messages(schemas, 'r', '<t:r xmlns:t="urn:t"><a>1</a><b>2</b><c>3</c><p xmlns="urn:p">true</p></t:r>'),
    ).toEqual([]);
    expect(
      messages(schemas, 'r', '<t:r xmlns:t="urn:t"><a>x</a><b>200</b><c>y</c><p xmlns="urn:p">no</p></t:r>'),
    ).toHaveLength(4);
    expect(() => messages(schemas, 'broken', '<broken/>')).toThrow(/No schema defines the type \{urn:t\}Nowhere/);
  });
});

describe('a sample', () => {
  const expectValid = (schemas: SchemaSet) => {
    for (const minimal of [false, true]) {
      const xml = serialize(sampleElement(schemas, schemas.element(named('r')), { minimal }));
      expect(messages(schemas, 'r', xml), xml).toEqual([]);
    }
  };

  it.each([
    ['string', 'pattern=[A-Z]{2}\\d{2}[A-Z0-9]{11,30}'],
    ['string', 'pattern=[a-z-[aeiou]]+@\\w+\\.(com|org)'],
    ['string', 'pattern=\\d*', 'minLength=12', 'maxLength=14'],
    ['string', 'pattern=(\\+\\d{1,3} )?[^a-zA-Z\\s]+', 'length=9'],
    ['token', 'enumeration=', 'enumeration=B'],
    ['int', 'minExclusive=100', 'maxInclusive=101'],
    ['integer', 'pattern=[1-9]\\d{19}'],
    ['decimal', 'minExclusive=0', 'maxExclusive=0.1'],
    ['decimal', 'totalDigits=1'],
    ['negativeInteger'],
    ['date', 'minExclusive=2030-01-01'],
    ['dateTime', 'pattern=.+Z'],
    ['hexBinary', 'length=20'],
    ['base64Binary', 'maxLength=2'],
  ])('of %s fits %s', (base, ...facets) => {
    const written = facets.map((facet) => facet.replace(/^(\w+)=(.*)$/, '<xs:$1 value="$2"/>')).join('');
    expectValid(schemasOf(schema(restricted('T', `xs:${base}`, written) + '<xs:element name="r" type="T"/>')));
  });

  it('follows recursion, groups, abstract types, substitutes and redefinitions', () => {
    const base = schema(
      '<xs:complexType name="Old"><xs:sequence><xs:element name="first"/></xs:sequence></xs:complexType>',
    );
    const extending = (name: string, from: string, content: string) =>
      `<xs:complexType name="${name}"><xs:complexContent><xs:extension base="${from}"><xs:sequence>${content}</xs:sequence></xs:extension></xs:complexContent></xs:complexType>`;
    const main = schema(
      `<xs:redefine schemaLocation="base">${extending('Old', 'Old', '<xs:element name="second"/>')}</xs:redefine>
      <xs:complexType name="Tree"><xs:choice><xs:element name="branch" type="Tree" minOccurs="2" maxOccurs="2"/><xs:element name="leaf" type="xs:ID"/></xs:choice></xs:complexType>
      <xs:complexType name="Shape" abstract="true"><xs:attribute ref="xml:lang" use="required"/></xs:complexType>
      ${extending('Circle', 'Shape', '<xs:group ref="Size"/>')}
      <xs:group name="Size"><xs:sequence><xs:element name="radius" type="xs:double" fixed="2"/></xs:sequence></xs:group>
      <xs:element name="head" type="xs:int" abstract="true"/><xs:element name="member" substitutionGroup="head"/>` +
        record(
          'r',
          '<xs:element name="tree" type="Tree"/><xs:element name="shape" type="Shape"/><xs:element ref="head"/><xs:element name="old" type="Old"/><xs:element ref="r" minOccurs="0"/>',
        ),
    );
    const schemas = schemasOf(main, { base });
    expectValid(schemas);
    expect(
      sampleElement(schemas, schemas.element(named('r')))
        .find('old')
        ?.elements(),
    ).toHaveLength(2);
  });
});
