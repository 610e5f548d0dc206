import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { assign, endpoint, entry, pipelineOf, read } from './testing/xml';

const proxy = (core: string, specific = '') =>
  read<'proxy'>(
    'X.proxy',
    entry('proxyServiceEntry', `<coreEntry>${core}</coreEntry>${endpoint('http', 'ferry', specific)}`),
  );

describe('services', () => {
  it('tells an 11g business service by its content', () => {
    const delivery =
      '<outbound-properties><retry-count>2</retry-count><retry-application-errors>false</retry-application-errors></outbound-properties>';
    const core =
      '<coreEntry isProxy="false" isEnabled="false"><throttling enabled="true"><capacity>4</capacity></throttling></coreEntry>';
    const config = endpoint(
      'http',
      'http://a',
      '<outbound-properties><timeout>5</timeout></outbound-properties>',
      delivery,
    );
    expect(read('X.Proxy', entry('xml-fragment', core + config))).toMatchObject({
      kind: 'business',
      generation: '11g',
      settings: { enabled: false },
      throttling: { concurrency: 4 },
      retry: { count: 2, applicationErrors: false },
      transport: { timeoutSeconds: 5 },
      problems: [],
    });
  });

  it('warns of a setting that it does not know', () => {
    expect(proxy('', '<turbo>on</turbo>')).toMatchObject({
      transport: { uri: '/ferry' },
      problems: [{ status: 'ready', code: 'ignored-setting' }],
    });
  });

  it('passes over the .proxy files of another tool', () => {
    expect(read('X.proxy', '<WebServiceProxy/>')).toBeUndefined();
  });

  it('points at a merge conflict', () => {
    expect(read('X.proxy', '<a>\n<<<<<<< HEAD\n</a>').problems).toMatchObject([
      { line: 2, remedy: expect.stringContaining('merge') },
    ]);
  });
});

describe('security', () => {
  it('keeps every policy, with its operation and overrides', () => {
    const policies = `<ws-policy><binding-mode>owsm-policy-bindings</binding-mode><policies><operation name="book"><request-policy>
      <predefined-policy>Sign.xml</predefined-policy></request-policy></operation></policies>
      <PolicyReference URI="acme/home_made"><OverrideProperty name="csf-key" value="k"/></PolicyReference><PolicyReference URI="off" status="disabled"/></ws-policy>`;
    expect(proxy(policies).security.policies).toEqual([
      { name: 'Sign.xml', operation: 'book', direction: 'request', overrides: {} },
      { name: 'acme/home_made', direction: 'both', overrides: { 'csf-key': 'k' } },
    ]);
  });

  it('reads access rules', () => {
    const rule = (text: string) => `<policy><policy-expression>${text}</policy-expression></policy>`;
    const rules = `<security><access-control-policies><transport-level-policy>${rule('Grp(crew)')}</transport-level-policy>
      <message-level-policies><operation-policy operation="book">${rule('Usr(ann)')}</operation-policy></message-level-policies></access-control-policies></security>`;
    expect(proxy(rules).security.access).toEqual({ transport: 'Grp(crew)', operations: { book: 'Usr(ann)' } });
  });

  it('never reads an unknown mechanism as none', () => {
    const retina = '<inbound-properties><client-authentication xsi:type="f:Retina"/></inbound-properties>';
    expect(proxy('', retina).security.authentication).toEqual({ type: 'unknown', name: 'Retina' });
    expect(proxy('<security><moat/></security>').security.messageAuthentication).toEqual({
      type: 'unknown',
      name: 'moat',
    });
  });
});

describe('text resources', () => {
  it.each([
    ['a.xq', 'xquery version "1.0"; 1', '2004'],
    ['a.xqy', 'xquery version "1.0"; 1', '1.0'],
    ['a.xqy', 'xquery version "2004-draft"; 1', '2004'],
    ['a.xq', '', '2004'],
  ])('finds the dialect of %s with %s', (file, text, dialect) => {
    expect(read<'xquery'>(file, text).dialect).toBe(dialect);
  });

  it('unwraps an entry of an export, whatever its extension', () => {
    const wrapped = `<wsdlEntry xmlns="http://www.bea.com/wli/sb/resources/config">
      <wsdl><![CDATA[<?xml version="1.0" encoding="Cp1252"?><d>é</d>]]></wsdl>
      <dependencies><schemaRef schemaLocation="dead.xsd" ref="A/T"/><import location="b?wsdl"><wsdl ref="A/B"/></import></dependencies></wsdlEntry>`;
    expect(read('X.xsd', wrapped)).toMatchObject({
      kind: 'wsdl',
      firstLine: 2,
      text: '<?xml version="1.0" encoding="UTF-8"?><d>é</d>',
      imports: { 'dead.xsd': { kind: 'schema', ref: 'A/T' }, 'b?wsdl': { kind: 'wsdl', ref: 'A/B' } },
    });
  });
});

it('answers a damaged file with problems, never an exception', () => {
  const parts = pipelineOf(
    `${assign('a', '1')}<foreach><variable>b</variable><actions><reply/></actions></foreach>`,
  ).split(/(?=<)|(?= )/);
  const kinds = ['pipeline', 'proxy', 'biz', 'flow', 'sa', 'alert', 'smtp', 'skp', 'ps'];
  fc.assert(
    fc.property(fc.nat(parts.length), fc.nat(4), fc.constantFrom(...kinds), (at, length, extension) => {
      const text = parts.toSpliced(at, length).join('').replaceAll('pipelineEntry', 'xml-fragment');
      expect(read(`X.${extension}`, text)?.problems ?? []).toBeInstanceOf(Array);
    }),
    { seed: 1, numRuns: 300 },
  );
});
