import fc from 'fast-check';
import { expect, it } from 'vitest';
import { binaryBody, bodyOfFile, bytesOf, bytesOfHex, hexOf } from './bytes';
import { indented } from './indent';

const seeded = { seed: 8, numRuns: 300 };

it.each([
  ['<a><b x=">">1.10</b><c/><d> </d></a>', '<a>\n  <b x=">">1.10</b>\n  <c/>\n  <d> </d>\n</a>'],
  ['<a>\n<!-- <x> --><b><![CDATA[<y>]]></b></a>', '<a>\n  <!-- <x> -->\n  <b><![CDATA[<y>]]></b>\n</a>'],
  ['<p>one <b>two</b> three</p>', '<p>one <b>two</b> three</p>'],
  [
    '{"n":12345678901234567890.10,"s":"a, \\"{b}","e":[]}',
    '{\n  "n": 12345678901234567890.10,\n  "s": "a, \\"{b}",\n  "e": []\n}',
  ],
  ['[not json, 1]', '[not json, 1]'],
])('lays out %j and keeps its values', (text, expected) => {
  expect(indented(text)).toBe(expected);
});

it('changes nothing but white space, whatever it is given', () => {
  const piece = fc.constantFrom(
    '<',
    '>',
    '</a>',
    '<a>',
    '<b c="1"/>',
    '"',
    "'",
    '<!--',
    '-->',
    '<![CDATA[',
    ']]>',
    '<?',
    ' ',
    '0.10',
  );
  const bare = (text) => text.replace(/\s/g, '');
  const texts = fc.oneof(
    fc.array(piece).map((pieces) => `<${pieces.join('')}`),
    fc.json(),
  );
  fc.assert(
    fc.property(texts, (text) => bare(indented(text)) === bare(text)),
    seeded,
  );
});

it('carries any bytes through Base64 and hexadecimal', () => {
  fc.assert(
    fc.property(fc.uint8Array(), (bytes) => void expect(bytesOfHex(hexOf(bytesOf(binaryBody(bytes))))).toEqual(bytes)),
    seeded,
  );
  expect(() => bytesOfHex('ABC')).toThrow('pairs');
});

it.each([
  ['plain text', Buffer.from('<a>é</a>\n'), undefined],
  ['CRLF', Buffer.from('a\r\nb'), 'base64'],
  ['a byte order mark', Buffer.from('\uFEFFa'), 'base64'],
  ['Latin-1', Buffer.from('é', 'latin1'), 'base64'],
])('sends a file with %s byte for byte', async (_name, bytes, encoding) => {
  const body = await bodyOfFile(new Blob([bytes]));
  expect([body.encoding, Buffer.from(bytesOf(body))]).toEqual([encoding, bytes]);
});
