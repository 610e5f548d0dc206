import { parseElement } from '@busway/xml';
import fc from 'fast-check';
import { expect, it } from 'vitest';
import { peekEnvelope, peekEnvelopeNamespace } from './peek';

const envelope = fc
  .tuple(
    fc.constantFrom('urn:one', 'urn:two'),
    fc.constantFrom('', '<s:Header/>', '<s:Header><h>1</h></s:Header>'),
    fc.constantFrom('', '<a/>', '<ab/>', '<a xmlns="urn:a"/>', '<a xmlns="urn:b">é</a>', ' <s:Fault/>'),
    fc.constantFrom('', '\r\n'),
  )
  .map(
    ([uri, header, payload, end]) =>
      `<s:Envelope xmlns:s="${uri}">${header}<s:Body>${payload}</s:Body></s:Envelope>${end}`,
  );

it('sees what the parser sees, whichever envelopes came before, and nothing in one that is cut short', () => {
  const property = fc.property(envelope, (text) => {
    const root = parseElement(text);
    const name = root.element('Body')!.element()?.name;
    expect(peekEnvelope(Buffer.from(text))).toEqual({
      namespace: root.name.uri,
      payload: name && { namespace: name.uri, local: name.local },
    });
    expect(peekEnvelopeNamespace(Buffer.from(text))).toBe(root.name.uri);
    for (const peek of [peekEnvelope, peekEnvelopeNamespace])
      expect(peek(Buffer.from(text.slice(0, -4)))).toBeUndefined();
  });
  fc.assert(property, { seed: 10, numRuns: 500 });
});
