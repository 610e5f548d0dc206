import fc from 'fast-check';
import { XmlDocument } from 'libxml2-wasm';
import { parseXmlDocument } from 'slimdom';
import { describe, expect, it } from 'vitest';
import {
  attribute,
  childrenOf,
  decodeFile,
  element,
  encodeText,
  Kind,
  Name,
  parseDocument,
  parseElement,
  serialize,
  serializeToBytes,
  XmlError,
  XmlNode,
} from '.';

const shape = (node) =>
  node.kind > Kind.Element
    ? [node.kind, node.stringValue]
    : [
        node.name.uri,
        node.name.local,
        node.attributes.map((a) => [a.name.uri, a.name.local, a.stringValue]),
        childrenOf(node).map(shape),
      ];

function domShape(node) {
  const children = [];
  for (const child of node.childNodes) {
    if (child.nodeType === 1) children.push(domShape(child));
    else if (child.nodeType > 4) children.push([child.nodeType === 8 ? Kind.Comment : Kind.Instruction, child.data]);
    else if (children.at(-1)?.[0] === Kind.Text) children.at(-1)[1] += child.data;
    else if (child.data) children.push([Kind.Text, child.data]);
  }
  const attributes = node.attributes.filter((a) => !a.name.startsWith('xmlns'));
  return [
    node.namespaceURI ?? '',
    node.localName,
    attributes.map((a) => [a.namespaceURI ?? '', a.localName, a.value]),
    children,
  ];
}

const pieces = (...choices) => fc.array(fc.constantFrom(...choices), { maxLength: 3 }).map((parts) => parts.join(''));
const characters = ['x', ' ', '\r\n', '\r', '\t', 'é', '😀', '&amp;', '&#13;', '&#x20AC;', '>', '] '];
const { tree } = fc.letrec((tie) => ({
  tree: fc
    .tuple(
      fc.constantFrom('a', 'p:b', 'q:c', 'ñ'),
      fc.constantFrom('', ' xmlns="urn:d"', ' xmlns=""', ' xmlns:p="urn:other"'),
      fc.subarray(['k', 'p:k', 'xml:lang']),
      pieces(...characters),
      fc.array(
        fc.oneof(
          { maxDepth: 3 },
          pieces(...characters, '<![CDATA[<&]]>', '<![CDATA[]]>', '<!-- c -->', '<?t d?>'),
          tie('tree'),
        ),
        { maxLength: 3 },
      ),
    )
    .map(
      ([name, declaration, names, value, content]) =>
        `<${name}${declaration}${names.map((n) => ` ${n}="${value}"`).join('')}>${content.join('')}</${name} >`,
    ),
}));
const documents = tree.map((inner) => `<r xmlns:p="urn:p" xmlns:q="urn:q">${inner}</r>`);
const seeded = { seed: 7, numRuns: 400 };

function accepts(parse) {
  try {
    parse();
    return true;
  } catch {
    return false;
  }
}

describe('parsing', () => {
  it('builds the tree that slimdom builds', () => {
    fc.assert(
      fc.property(
        documents,
        (text) => void expect(shape(parseElement(text))).toEqual(domShape(parseXmlDocument(text).documentElement)),
      ),
      seeded,
    );
  });

  it('accepts a damaged document exactly when both slimdom and libxml2 do', () => {
    const damage = fc.tuple(
      documents,
      fc.nat(),
      fc.constantFrom('', '<', '&', '"', ']]>', '--', '\u0001', ':', ' k="1"', '/'),
    );
    fc.assert(
      fc.property(damage, ([text, place, inserted]) => {
        const points = [...text];
        points.splice(place % points.length, inserted ? 0 : 1, inserted);
        const damaged = points.join('');
        const opinions = [
          accepts(() => parseXmlDocument(damaged)),
          accepts(() => XmlDocument.fromString(damaged).dispose()),
        ];
        expect(opinions).toContain(accepts(() => parseDocument(damaged)));
      }),
      { ...seeded, numRuns: 1500 },
    );
  });

  it.each([
    ['<a>\n <b></a>', /<\/b> is expected here \(line 2, column 5\)/],
    ['<!DOCTYPE a><a/>', /DOCTYPE/],
    ['<a>&nbsp;</a>', /"&nbsp;" is not declared/],
    ['<p:a/>', /prefix "p"/],
    ['<a xmlns:p="u" xmlns:q="u" p:x="" q:x=""/>', /repeated/],
    ['{}', /not XML/],
    ['<a>'.repeat(1001), /limit of 1000/],
    [`<a ${Array.from({ length: 10_001 }, (_, n) => `a${n}=""`).join(' ')}/>`, /limit of 10000/],
    [Buffer.from('<a>é</a>', 'latin1'), /not UTF-8/],
  ])('names the fault in bad input %#', (input, reason) => {
    expect(() => parseDocument(input)).toThrow(reason);
  });

  it('takes the character set from the mark, then the transport, then the declaration', () => {
    const declared = '<?xml version="1.0" encoding="windows-1252"?><a>€</a>';
    expect([
      parseDocument(Buffer.from(`\uFEFF${declared}`, 'utf16le'), { charset: 'utf-8' }).stringValue,
      parseDocument(Buffer.from(declared), { charset: 'UTF-8' }).stringValue,
      parseDocument(encodeText(declared, 'windows-1252', 'xml')).stringValue,
      decodeFile(Buffer.of(0x80)),
    ]).toEqual(['€', '€', '€', '€']);
  });

  it('knows where an element stands', () => {
    expect(parseElement('<a>\r\n é<b x="1"/></a>').element().position()).toEqual({ line: 2, column: 3 });
  });
});

describe('fast paths', () => {
  it('reads from the tape what the built nodes hold', () => {
    fc.assert(
      fc.property(documents, (text) => {
        const root = parseElement(text);
        const plain = [root, ...root.descendants()];
        for (const node of plain) {
          for (const { name } of [...node.elements(), ...node.attributes, root]) {
            const values = node.elements(name.local, name.uri).map((child) => child.stringValue);
            const value = node.attributes.find((a) => a.name.is(name.uri, name.local))?.stringValue;
            const lazy = parseElement(serialize(node));
            expect(lazy.childValues(name.local, name.uri)).toEqual(values);
            expect(lazy.childValue(name.local, name.uri)).toBe(values[0]);
            for (const each of [
              lazy,
              element(
                node.name,
                childrenOf(node).map((child) => child.copy()),
              ),
            ]) {
              expect(each.soleChildValue(name.local, name.uri)).toBe(values.length > 1 ? null : values[0]);
              expect(each.hasElement(name.local, name.uri)).toBe(values.length > 0);
            }
            expect(lazy.attribute(name.local, name.uri)).toBe(value);
          }
        }
      }),
      seeded,
    );
  });

  it('is not misled by the names of earlier documents', () => {
    const names = fc.array(fc.constantFrom('a', 'ab', 'abc', 'abcd', 'abcde', 'abcdefgh', 'p:a'), { maxLength: 12 });
    fc.assert(
      fc.property(names, fc.constantFrom('urn:1', 'urn:2'), (list, uri) => {
        const content = list.map((name) => `<${name}>x</${name}>`).join('');
        const text = `<r xmlns:p="${uri}">${content}<s xmlns="urn:s" xmlns:p="urn:3">${content}</s>${content}</r>`;
        expect(shape(parseElement(text))).toEqual(domShape(parseXmlDocument(text).documentElement));
      }),
      seeded,
    );
  });

  it('treats text that has no node yet like any other', () => {
    const node = element(new Name('', 'a'), ['x', 'y']);
    const copy = node.copy();
    node.insert(element(new Name('', 'b')));
    copy.firstChild.setValue('z');
    expect([serialize(node), serialize(copy), copy.stringValue]).toEqual(['<a>xy<b/></a>', '<a>z</a>', 'z']);
  });

  it.each([20_000, 200_000])('indexes %i dense elements, which outgrow the first guess', (count) => {
    const root = parseElement(`<r>${'<a/>x'.repeat(count)}<z>end</z></r>`);
    parseElement('<other><z>no</z></other>');
    expect([root.childValues('a', '').length, root.childValue('z', '')]).toEqual([count, 'end']);
  });

  it('encodes text of any length as Node does', () => {
    const text = 'aé€😀<'.repeat(100_000);
    const expected = Buffer.from(`<a>${text.replaceAll('<', '&lt;')}</a>`);
    expect(serializeToBytes(element(new Name('', 'a'), [text])).equals(expected)).toBe(true);
  });
});

describe('serialising', () => {
  it('keeps a CDATA section when its element is edited', () => {
    const root = parseElement('<a><![CDATA[<x>]]><b/></a>');
    root.element().remove();
    expect(serialize(root)).toBe('<a><![CDATA[<x>]]></a>');
  });

  it('indents only where there is no text', () => {
    expect(serialize(parseElement('<a> <b><c> </c></b><p>x<i/></p></a>'), { indent: true })).toBe(
      '<a>\n  <b>\n    <c> </c>\n  </b>\n  <p>x<i/></p>\n</a>',
    );
  });

  it('writes an edited tree so that it reads back the same', () => {
    const edits = fc.array(fc.tuple(fc.nat(6), fc.nat(), fc.nat()), { maxLength: 5 });
    fc.assert(
      fc.property(documents, edits, (text, steps) => {
        const root = parseElement(text);
        for (const [edit, from, to] of steps) {
          const all = [root, ...root.descendants()];
          const [source, target] = [all[from % all.length], all[to % all.length]];
          if (edit === 0) target.rename(new Name('urn:new', 'n'));
          if (edit === 1) target.rename(new Name('urn:new', 'n', 'p'));
          if (edit === 2) target.rename(new Name('', 'n'));
          if (edit === 3) target.insert(source.copy());
          if (edit === 4) target.setAttribute(attribute(new Name('urn:new', 'k', 'q'), '"\n<'));
          if (edit === 5) target.insert(element(new Name('urn:w', 'w'), [source.copy(), '\r']));
          if (edit === 6) target.removeChildren();
        }
        expect(shape(parseElement(serialize(root)))).toEqual(shape(root));
      }),
      { ...seeded, numRuns: 1500 },
    );
  });

  it('keeps a declaration that only a value uses, and leaves the original of a copy alone', () => {
    const root = parseElement('<a xmlns:t="urn:t"><b type="t:T"><c/></b></a>');
    const copy = root.element().copy();
    copy.element().remove();
    expect([serialize(copy), serialize(root)]).toEqual([
      '<b xmlns:t="urn:t" type="t:T"/>',
      '<a xmlns:t="urn:t"><b type="t:T"><c/></b></a>',
    ]);
  });

  it('never writes a character wrongly', () => {
    expect(encodeText('<a>€<![CDATA[€]]></a>', 'iso-8859-1', 'xml').toString()).toBe(
      '<a>&#8364;<![CDATA[]]>&#8364;<![CDATA[]]></a>',
    );
    expect(() => encodeText('€', 'iso-8859-1', 'text')).toThrow(XmlError);
    expect(() => serialize(element(new Name('', 'a'), ['\0']))).toThrow(/U\+0000/);
  });
});

it('sorts nodes into document order', () => {
  const root = parseElement('<a x="1"><b><c/></b><d/></a>');
  const ordered = [root, ...root.attributes, ...root.descendants()];
  expect(
    ordered
      .toReversed()
      .sort(XmlNode.compareOrder)
      .map((node) => node.name.local),
  ).toEqual(['a', 'x', 'b', 'c', 'd']);
});
