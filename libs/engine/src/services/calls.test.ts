import { describe, expect, it } from 'vitest';
import {
  answer,
  assign,
  business,
  envelope,
  inline,
  pair,
  problemsOf,
  proxy,
  routeTo,
  run,
  setBody,
  soap,
  SOAP11,
  SOAP12,
  stages,
  textOf,
  wire,
  wsdl,
} from '../testing/run';

const ask = envelope('<a xmlns="urn:t">1</a>');
const soapFault = envelope(
  '<s:Fault><faultcode>s:Server</faultcode><faultstring>no stock</faultstring><detail><why/></detail></s:Fault>',
);
const contract = [wsdl(['a', 'b', 'tell'], { oneWay: ['tell'] }), business('T/b', { binding: soap })];
const service = { kind: 'business', ref: 'T/b' };
const headersOf = ({ message }) => Object.fromEntries(message.headers);
const local = (ref, more) => proxy({ transport: { type: 'local' }, ...more }, ref);

describe('a route', () => {
  const relay = (route, more) => [
    ...contract,
    proxy({ binding: soap, flow: [routeTo('T/b', { passOperation: true, ...route })], ...more }),
  ];

  it('sends an unchanged message as it came, with its action and none of its headers', async () => {
    const message = wire(ask.replace('>1<', '  ><!-- kept -->&#49;<'), { 'X-Private': '1' });
    const { calls, text } = await run(relay(), message);
    expect([textOf(calls[0].message), text]).toEqual([textOf(message), textOf(message)]);
    expect(headersOf(calls[0])).toEqual({ 'Content-Type': 'text/xml; charset=utf-8', SOAPAction: '"urn:do:a"' });
  });

  it('refuses a truncated message, even if nothing reads it', async () => {
    const { calls, fault } = await run(relay(), ask.slice(0, -9));
    expect([calls, fault.code]).toEqual([[], 'OSB-382030']);
  });

  it('converts the character set and the SOAP version, both ways', async () => {
    const resources = [
      business('T/b', { binding: { type: 'soap', soap12: true } }),
      proxy({ binding: { type: 'soap' }, flow: [routeTo('T/b')] }),
    ];
    const message = {
      ...wire('', { 'Content-Type': 'text/xml; charset=ISO-8859-1' }),
      body: Buffer.from(envelope('<a>é</a>'), 'latin1'),
    };
    const { calls, text } = await run(resources, message);
    expect([textOf(calls[0].message), text]).toEqual([
      expect.stringMatching(`Envelope xmlns:soapenv="${SOAP12}".*é`),
      expect.stringMatching(`Envelope xmlns:soapenv="${SOAP11}".*é`),
    ]);
  });

  it('obeys transport headers, routing options and edits to $outbound and $inbound', async () => {
    const request = [
      {
        type: 'headers',
        copyAll: true,
        headers: [
          { name: 'x-gone', rule: 'delete' },
          { name: 'X-New', value: inline('()') },
        ],
      },
      {
        type: 'routingOptions',
        uri: inline('"http://127.0.0.1:8/x"'),
        qos: 'exactly-once',
        retryCount: 2,
        query: { q: inline('"a b"') },
      },
      {
        type: 'insert',
        variable: 'outbound',
        path: './ctx:transport/ctx:request',
        value: inline('<http:http-method>PUT</http:http-method>'),
      },
    ];
    const response = [
      { type: 'headers', on: 'response', headers: [{ name: 'X-Back', rule: 'copy' }] },
      {
        type: 'insert',
        variable: 'inbound',
        path: './ctx:transport/ctx:response',
        value: inline('<http:http-response-code>201</http:http-response-code>'),
      },
    ];
    const message = wire(ask, { 'X-Gone': '1', 'X-Kept': '2', 'Content-Length': '9' });
    const result = await run(relay({ request, response }), message, {
      backend: () => answer(ask, 200, { 'X-Back': '3', 'X-Other': '4' }),
    });
    expect(result.calls[0]).toMatchObject({
      uri: 'http://127.0.0.1:8/x',
      qos: 'exactly-once',
      retryCount: 2,
      message: { metadata: { 'http-method': 'PUT', 'query-string': 'q=a+b' } },
    });
    expect(Object.keys(headersOf(result.calls[0])).sort()).toEqual(['Content-Type', 'SOAPAction', 'X-Kept', 'X-New']);
    expect([result.status, headersOf(result)]).toEqual([
      201,
      { 'Content-Type': 'text/xml; charset=utf-8', 'X-Back': '3' },
    ]);
  });

  it.each([
    [answer(soapFault, 500), 'OSB-380001|no stock|response-pipeline'],
    [answer('<html>', 404), 'OSB-380002||response-pipeline'],
    [answer('', 503), 'OSB-380000||response-pipeline'],
    [{ kind: 'failed', cause: 'connection', reason: 'refused' }, 'OSB-380002||request-pipeline'],
    [{ kind: 'failed', cause: 'timeout', reason: 'late' }, 'OSB-380000||request-pipeline'],
  ])('turns a bad answer into its fault %#', async (result, expected) => {
    const onError = stages(
      setBody('<r>{data($fault/ctx:errorCode)}|{data($body//faultstring)}|{data($fault//ctx:path)}</r>'),
      { type: 'reply' },
    );
    expect((await run(relay({}, { onError }), ask, { backend: () => result })).find('r')).toEqual([expected]);
  });

  it('answers a one-way operation with 202 and nothing else', async () => {
    const { status, text, calls } = await run(relay(), envelope('<tell xmlns="urn:t"/>'));
    expect([status, text, calls[0].mode, calls[0].wait]).toEqual([202, '', 'request', true]);
  });

  it('finds a dynamic target, and names one that is not there', async () => {
    const target = inline(
      '<ctx:route><ctx:service isProxy="false">{data($body/*)}</ctx:service><ctx:operation>b</ctx:operation></ctx:route>',
    );
    const resources = [
      ...contract,
      proxy({ flow: [{ type: 'routeNode', actions: [{ type: 'dynamicRoute', target }] }] }),
    ];
    expect((await run(resources, '<a>T/b</a>')).calls).toMatchObject([{ service: 'T/b', operation: 'b' }]);
    expect((await run(resources, '<a>T/c</a>')).fault.code).toBe('OSB-382151');
  });

  it('is invalid if its operation does not exist', async () => {
    expect(await problemsOf(relay({ passOperation: false, operation: 'c' }))).toMatchObject([
      { code: 'unknown-operation' },
    ]);
  });

  it('carries text and bytes without changing them', async () => {
    const messaging = (format) => ({ type: 'messaging', request: { format }, response: { format } });
    const through = (format, message) =>
      run(
        [
          business('T/b', { binding: messaging(format) }),
          proxy({ binding: messaging(format), flow: [pair(setBody('$body/node()')), routeTo('T/b')] }),
        ],
        message,
      );
    expect((await through('text', 'a < b\r\n')).text).toBe('a < b\r\n');
    expect([...(await through('binary', wire([0, 255, 13]))).message.body]).toEqual([0, 255, 13]);
  });

  it('gives the cache key that the service computes from the request', async () => {
    const cached = business('T/c', {
      resultCache: { token: inline('string($body/a)'), ttl: inline('xs:dayTimeDuration("PT2M")') },
    });
    expect((await run([cached, proxy({ flow: [routeTo('T/c')] })], '<a>k</a>')).calls[0].cache).toEqual({
      token: 'k',
      ttlMs: 120_000,
    });
  });
});

it('calls a service without its cache when the life is no duration', async () => {
  const cached = business('T/c', { resultCache: { token: inline('"k"'), ttl: inline('-1') } });
  const { calls, status } = await run([cached, proxy({ flow: [routeTo('T/c')] })], '<a/>');
  expect([status, calls[0].cache]).toEqual([200, undefined]);
});

describe('a callout', () => {
  const callout = (more) => ({
    type: 'callout',
    service,
    operation: 'a',
    input: { body: 'q' },
    output: { body: 'r' },
    ...more,
  });

  it('reads and writes only its named variables', async () => {
    const flow = [
      pair(
        assign('q', '<q/>'),
        assign('h', '<soap-env:Header><id>9</id></soap-env:Header>'),
        callout({ input: { body: 'q', header: 'h' }, output: { body: 'r', wrapped: true, header: 'rh' } }),
        setBody('<r>{local-name($r), local-name($r/*), data($rh), data($body)}</r>'),
      ),
    ];
    expect((await run([...contract, proxy({ flow })], '<a>own</a>')).find('r')).toEqual(['Body q 9 own']);
  });

  it('builds and takes apart an RPC wrapper', async () => {
    const rpc = callout({ input: { params: { b: 'y', a: 'x' } }, output: { params: { a: 'u', b: 'v' } } });
    const flow = [pair(assign('x', '"t"'), assign('y', '<any><z/></any>'), rpc, setBody('<r>{$u, $v/z}</r>'))];
    const { calls, text } = await run([wsdl(['a'], { style: 'rpc' }), contract[1], proxy({ flow })], '<a/>');
    expect(textOf(calls[0].message)).toContain('<m:a xmlns:m="urn:t"><a>t</a><b><z/></b></m:a>');
    expect(text).toMatch(/<r>t<z [^>]*\/><\/r>/);
  });

  it.each([
    [answer(soapFault, 500), 'OSB-382500 ReceivedFaultDetail s:Serverno stock500'],
    [answer('gone', 404), 'OSB-382502 ErrorResponseDetail gone404'],
    [answer('<a/>'), 'OSB-382501 UnrecognizedResponseDetail <a/>200'],
  ])('puts a bad answer in $fault %#', async (result, expected) => {
    const onError = stages(
      setBody('<r>{data($fault/ctx:errorCode), local-name($fault/ctx:details/*), data($fault/ctx:details)}</r>'),
      { type: 'reply' },
    );
    const resources = [...contract, proxy({ flow: [pair(assign('q', '<q/>'), callout())], onError })];
    expect((await run(resources, '<a/>', { backend: () => result })).find('r')).toEqual([expected]);
  });
});

describe('a publish', () => {
  const publishing = (...request) => [
    ...contract,
    proxy({ flow: [pair({ type: 'publish', service, operation: 'a', request }, setBody('<r>{$v, $body/*}</r>'))] }),
  ];

  it('edits a private copy and does not wait', async () => {
    const { calls, xml } = await run(publishing(setBody('<copy/>'), assign('v', '1')), '<a/>');
    expect([calls[0].wait, textOf(calls[0].message).includes('<copy/>'), xml]).toEqual([false, true, '<r>1<a/></r>']);
  });

  it('waits and fails when it is exactly-once', async () => {
    const { fault } = await run(publishing({ type: 'routingOptions', qos: 'exactly-once' }), '<a/>', {
      backend: () => answer(soapFault, 500),
    });
    expect(fault.code).toBe('OSB-380001');
  });
});

describe('calls inside the bus', () => {
  it('share only the variables that both sides declare, and give each call its own place', async () => {
    const callee = {
      kind: 'pipeline',
      ref: 'T/p',
      sharedVariables: ['s'],
      flow: [pair(setBody('<r>{$s}{$own}</r>'), assign('s', '"back"')), routeTo('T/x')],
    };
    const publish = { type: 'publish', service: { kind: 'business', ref: 'T/x' } };
    const flow = [
      {
        ...pair(assign('s', '"down"'), assign('own', '1'), publish),
        response: stages(setBody('<r>{data($body), $s}</r>')),
      },
      routeTo('T/p', {}, 'pipeline'),
    ];
    const { xml, calls } = await run([callee, business('T/x'), proxy({ sharedVariables: ['s'], flow })], '<a/>');
    expect([xml, new Set(calls.map(({ place }) => place)).size]).toEqual(['<r>down back</r>', 2]);
  });

  it('keep their places, and take no other, when a second run goes another way', async () => {
    const publish = (ref: string, kind = 'business') => ({ type: 'publish', service: { kind, ref } });
    const audit = { kind: 'pipeline', ref: 'T/audit', flow: [routeTo('T/log')] };
    const actions = [assign('n', 'xs:int($body)')];
    const shaky = { name: 'Shaky', actions, onError: stages(publish('T/audit', 'pipeline'), { type: 'resume' }) };
    const booking = { name: 'Booking', actions: [publish('T/ledger'), publish('T/audit', 'pipeline')] };
    const flow = [{ type: 'pair', name: 'P', request: { stages: [shaky, booking] } }];
    const resources = [audit, business('T/log'), business('T/ledger'), proxy({ flow })];
    const places = async (body: string) => (await run(resources, body)).calls.map(({ place }) => place);
    const [failed, clean] = [await places('<n>x</n>'), await places('<n>1</n>')];
    expect(new Set(failed).size).toBe(3);
    expect(clean).toEqual(failed.slice(1));
  });

  it('end in a fault when they never stop, even if handlers resume', async () => {
    const again = {
      actions: [{ type: 'callout', service: { kind: 'proxy', ref: 'T/loop' }, input: { body: 'body' } }],
      onError: stages({ type: 'resume' }),
    };
    const loop = local('T/loop', {
      flow: [{ type: 'pair', request: { stages: [again, again] } }, routeTo('T/loop', {}, 'proxy')],
    });
    const { fault } = await run([loop, proxy({ flow: [routeTo('T/loop', {}, 'proxy')] })], '<a/>');
    expect(fault.reason).toMatch(/deeper than the limit of 64/);
  });

  it('hand a message to a resequencer, and run it when it comes back', async () => {
    const held = [];
    const pipeline = {
      kind: 'pipeline',
      ref: 'T/p',
      resequencers: [{ group: inline('$body/a/@g'), id: inline('$body/a') }],
      flow: [routeTo('T/x')],
    };
    const resources = [pipeline, business('T/x'), proxy({ target: { kind: 'pipeline', ref: 'T/p' } })];
    const first = await run(resources, '<a g="k">2</a>', {
      effects: { resequence: async (entry) => void held.push(entry) },
    });
    const second = await run(resources, held[0].message, {
      request: { service: 'T/p', serviceKind: 'pipeline', resequenced: true },
    });
    expect([held, first.calls.length, second.calls.length]).toMatchObject([[{ group: 'k', id: '2' }], 0, 1]);
  });
});
