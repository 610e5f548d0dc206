import { parseElement, serialize } from '@busway/xml';
import { describe, expect, it } from 'vitest';
import { named, record, schema, schemasOf } from '../testing/documents';
import { readNxsd } from './nxsd';

const nxsd = (content: string, settings = 'n:version="NXSD"') =>
  readNxsd(
    schemasOf(
      schema(
        record('r', content),
        'urn:t',
        `elementFormDefault="qualified" xmlns:n="http://xmlns.oracle.com/pcbpel/nxsd" ${settings}`,
      ),
    ),
    named('r'),
  );
const field = (name: string, settings: string, type = 'string') =>
  `<xs:element name="${name}" type="xs:${type}" ${settings}/>`;
const until = (end: string) => `n:style="terminated" n:terminatedBy="${end}" n:quotedBy="&quot;"`;
const rows = (content: string, settings = '') =>
  record('row', content).replace('>', ` maxOccurs="unbounded" ${settings}>`);
const csv = rows(field('a', until(',')) + field('b', until('${eol}')));

describe('an nXSD', () => {
  it.each([
    [csv, '1,"2,5"\n', '<row><a>1</a><b>2,5</b></row>'],
    [csv, '"x,""y""\n",\n1,2\n', '<row><a>x,"y"\n</a><b/></row><row><a>1</a><b>2</b></row>'],
    [
      field('a', 'n:style="fixedLength" n:length="4"') +
        field('b', 'n:style="fixedLength" n:length="4" n:padStyle="head" n:paddedBy="0"', 'int'),
      'é   0000',
      '<a>é</a><b>0</b>',
    ],
    [field('a', 'n:style="surrounded" n:leftSurroundedBy="(" n:rightSurroundedBy=")"'), '(x)', '<a>x</a>'],
    [
      rows(
        field('a', until(',')) + field('b', until(',')),
        'n:style="array" n:cellSeparatedBy=";" n:arrayTerminatedBy="#"',
      ),
      '1,2;3,4#',
      '<row><a>1</a><b>2</b></row><row><a>3</a><b>4</b></row>',
    ],
    [
      `<xs:choice maxOccurs="unbounded" n:choiceCondition="terminated" n:terminatedBy=":">
        ${field('a', `n:conditionValue="A" ${until(';')}`)}${field('b', `n:conditionValue="B" ${until(';')}`)}</xs:choice>`,
      'B:1;A:2;',
      '<b>1</b><a>2</a>',
    ],
    [
      field('a', `n:startsWith="A" minOccurs="0" ${until(';')}`) +
        field('d', `n:dateFormat="dd.MM.yyyy" ${until(';')}`, 'date'),
      '01.02.2024;',
      '<d>2024-02-01</d>',
    ],
  ])('translates %s', (content, text, xml) => {
    const format = nxsd(content);
    const document = `<r xmlns="urn:t">${xml}</r>`;
    expect(serialize(format.toXml(Buffer.from(text)))).toBe(document);
    expect(format.toText(parseElement(document))).toBe(text);
    expect(serialize(format.toXml(format.toBytes(format.sample())))).toBe(serialize(format.sample()));
  });

  it('passes over a header, and takes CRLF and a last line with no end', () => {
    const format = nxsd(csv, 'n:version="NXSD" n:encoding="ISO-8859-1" n:hasHeader="true" n:headerLines="1"');
    expect(
      format
        .toXml(Buffer.from('a,b\r\né,1\r\n2,3', 'latin1'))
        .elements()
        .map((row) => row.stringValue),
    ).toEqual(['é1', '23']);
  });

  it('never lets a short line swallow the next', () => {
    expect(() => nxsd(csv).toXml('1,2\nshort\n3,4\n')).toThrow('r/row[2]/a at byte 4: the record ends before the ","');
  });

  it('translates JSON', () => {
    const format = nxsd(field('id', 'maxOccurs="2"', 'long'), 'n:version="JSON"');
    expect(format.toText(format.toXml('{"id":9007199254740993}'))).toBe('{"id":[9007199254740993]}');
  });

  it('names what it does not implement', () => {
    expect(() => nxsd(field('a', 'n:itemSeparatedBy=","'))).toThrow('itemSeparatedBy is not supported in an nXSD');
  });
});
