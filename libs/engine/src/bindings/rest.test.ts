import { createBundle } from '@busway/model';
import { describe, expect, it } from 'vitest';
import { Engine } from '..';
import { answer, business, envelope, pair, proxy, routeTo, run, setBody, SOAP11, textOf, assign } from '../testing/run';
import { mapped, shop } from './testing/shop';

const request = (method, target, body = '', headers = {}) => {
  const [path, query] = target.split('?');
  return {
    body: Buffer.from(body),
    headers: Object.entries({ ...(body && { 'Content-Type': 'application/json' }), ...headers }),
    metadata: { 'http-method': method, 'relative-URI': path, ...(query && { 'query-string': query }) },
  };
};
const header = ({ headers }, name) => headers.find(([key]) => key === name)?.[1];
const order = '<order xmlns="urn:t"><id>007</id><amount>12345678901234567890.10</amount></order>';
const orderJson = '{"id":"007","amount":[12345678901234567890.10]}';

describe('a REST proxy that is mapped to a WSDL', () => {
  const serve = (message, ...actions) => run([...shop, proxy({ binding: mapped, flow: [pair(...actions)] })], message);
  const inner = [...shop, business('T/soap', { binding: { type: 'soap', wsdl: 'T/wsdl' } })];
  const routed = (message) =>
    run([...inner, proxy({ binding: mapped, flow: [routeTo('T/soap', { passOperation: true })] })], message, {
      backend: () => answer(envelope(order)),
    });

  it('turns parameters into the SOAP request, and the answer into JSON', async () => {
    const { calls, text, status, message } = await routed(request('GET', 'orders/a%2Fb?tag=x&tag=%C3%A9+y'));
    expect(textOf(calls[0].message)).toContain(
      '<find xmlns="urn:t"><id>a/b</id><tag>x</tag><tag>é y</tag><limit>10</limit></find>',
    );
    expect([calls[0].operation, status, text, header(message, 'Content-Type')]).toEqual([
      'find',
      200,
      orderJson,
      'application/json',
    ]);
  });

  it.each([
    ['application/json', '{"amount":12345678901234567890.10,"id":"007"}'],
    ['application/x-www-form-urlencoded', 'amount=12345678901234567890.10&id=007'],
    ['application/xml', order],
  ])('reads %s, and answers as Accept asks', async (type, body) => {
    const { calls, xml, status } = await routed(
      request('POST', 'orders', body, { 'Content-Type': type, Accept: 'application/xml' }),
    );
    expect(textOf(calls[0].message)).toContain(order);
    expect([status, xml]).toMatchObject([201, expect.stringContaining('<id>007</id>')]);
  });

  it('offers a property as user metadata', async () => {
    const { text } = await serve(
      request('GET', 'orders/1?shop=north'),
      setBody('<order><id>{data($inbound//tp:user-metadata[@name="shop"]/@value)}</id></order>'),
    );
    expect(text).toBe('{"id":"north"}');
  });

  it.each([
    ['<missing xmlns="urn:t"><id>9</id></missing>', 404, '{"id":"9"}'],
    ['<missing xmlns="urn:other"/>', 500, '{"errorMessage":"No"}'],
  ])('gives the fault with the detail %s its status', async (detail, status, text) => {
    const fault = `<s:Fault xmlns:s="${SOAP11}"><faultcode>s:Client</faultcode><faultstring>No</faultstring><detail>${detail}</detail></s:Fault>`;
    expect(await serve(request('GET', 'orders/9'), setBody(fault), { type: 'reply', failure: true })).toMatchObject({
      status,
      text,
    });
  });

  it.each([
    [request('GET', 'nothing'), 404, 'no resource /nothing'],
    [request('DELETE', 'orders/1'), 405, 'takes GET, not DELETE'],
    [request('POST', 'orders', 'x', { 'Content-Type': 'image/png' }), 415, 'not image/png'],
    [request('GET', 'orders/1', '', { Accept: 'text/html' }), 406, 'answers with application/json'],
    [request('GET', 'orders/%ff'), 400, 'not percent-encoded UTF-8'],
    [request('POST', 'orders', '{"id":'), 400, 'line 1, column 7'],
  ])('refuses %#', async (message, status, reason) => {
    const response = await routed(message);
    expect([response.status, JSON.parse(response.text).errorMessage, response.calls]).toEqual([
      status,
      expect.stringContaining(reason),
      [],
    ]);
  });

  it("keeps a refusal from the flow's error handler", async () => {
    const onError = { stages: [{ name: 'E', actions: [{ type: 'reply' }] }] };
    expect(
      (await run([...shop, proxy({ binding: mapped, flow: [], onError })], request('GET', 'nothing'))).status,
    ).toBe(404);
  });

  it('serves OpenAPI, its WADL and no other resource', async () => {
    const engine = new Engine(createBundle([...shop, proxy({ binding: mapped, flow: [] })]));
    const get = async (query) => (await engine.describe('T/proxy', 'http://bus/shop', query))?.body;
    const { paths, components } = JSON.parse(await get('openapi'));
    expect(Object.keys(paths['/orders/{id}'].get.responses)).toEqual(['200', '404', 'default']);
    expect(components.schemas.order.properties.amount).toEqual({ type: 'array', items: { type: 'number' } });
    expect(await get('WADL')).toContain('base="http://bus/shop"');
    expect(await get('IMPORT=schema%3AT%2Ftypes')).toContain('name="order"');
    expect(await get('IMPORT=wsdl%3AT%2Fwsdl')).toBeUndefined();
  });
});

describe('a REST business service that is mapped to a WSDL', () => {
  const call = (operation, payload, reply) =>
    run(
      [
        ...shop,
        business('T/rest', { binding: mapped }),
        proxy({
          binding: { type: 'soap' },
          flow: [routeTo('T/rest', { operation })],
          onError: { stages: [{ name: 'E', actions: [{ type: 'reply' }] }] },
        }),
      ],
      envelope(payload),
      { backend: () => reply },
    );
  const json = (text, status = 200) => answer(text, status, { 'Content-Type': 'application/json' });

  it('sends parameters, and reads JSON', async () => {
    const { calls, text } = await call(
      'find',
      '<find xmlns="urn:t"><id>a/b c</id><tag>1&amp;2</tag></find>',
      json(orderJson),
    );
    expect(calls[0].message.metadata).toEqual({
      'http-method': 'GET',
      'relative-URI': 'orders/a%2Fb%20c',
      'query-string': 'tag=1%262&limit=10',
    });
    expect([calls[0].message.body.length, text]).toEqual([0, expect.stringContaining(order)]);
  });

  it('sends a payload', async () => {
    expect(textOf((await call('place', order, json(orderJson))).calls[0].message)).toBe(orderJson);
  });

  it('lets no value climb out of its path', async () => {
    expect((await call('find', '<find xmlns="urn:t"><id>..</id></find>', json('{}'))).calls).toEqual([]);
  });

  it('turns an error status into a fault', async () => {
    const find = '<find xmlns="urn:t"><id>9</id></find>';
    expect((await call('find', find, json('{"id":"9"}', 404))).text).toContain(
      '<detail><missing xmlns="urn:t"><id>9</id></missing></detail>',
    );
    expect((await call('find', find, answer('down', 503))).find('errorMessage')).toEqual(['down']);
  });
});

describe('native REST', () => {
  const native = { type: 'rest' };

  it('passes a request through to a business service with its verb, path and bytes', async () => {
    const resources = [
      business('T/rest', { binding: native }),
      proxy({ binding: native, target: { kind: 'business', ref: 'T/rest' } }),
    ];
    const { calls, text } = await run(resources, request('PUT', 'a/b?c=1', '{ "n": 1.10 }'));
    expect(calls[0].message.metadata).toMatchObject({
      'http-method': 'PUT',
      'relative-URI': 'a/b',
      'query-string': 'c=1',
    });
    expect([text, header(calls[0].message, 'Content-Type')]).toEqual(['{ "n": 1.10 }', 'application/json']);
  });

  it.each([
    [request('GET', 'orders/7'), 'one 7'],
    [request('POST', 'orders', 'a=1', { 'Content-Type': 'application/x-www-form-urlencoded' }), 'form a=1'],
    [request('POST', 'orders', '{}'), 'other'],
  ])('takes the REST branch that matches %#', async (message, expected) => {
    const says = (text) => [pair(assign('body', text))];
    const branches = [
      {
        method: 'GET',
        path: '/orders/{id}',
        flow: says('concat("one ", $inbound//tp:user-metadata[@name="id"]/@value)'),
      },
      { path: '/orders', mediaTypes: ['application/x-www-form-urlencoded'], flow: says('concat("form ", $body)') },
    ];
    const flow = [{ type: 'restBranch', branches, otherwise: says('"other"') }];
    expect((await run([proxy({ binding: native, flow })], message)).text).toBe(expected);
  });

  it('gives a script JSON, and names the operation from the WADL', async () => {
    const script = {
      type: 'script',
      source: 'process.body = { twice: process.body.n * 2, operation: process.operation }',
    };
    const resources = [...shop, proxy({ binding: { type: 'rest', wadl: 'T/wadl' }, flow: [pair(script)] })];
    const { text, message } = await run(resources, request('POST', 'orders', '{"n":2}'));
    expect([JSON.parse(text), header(message, 'Content-Type')]).toEqual([
      { twice: 4, operation: 'place' },
      'application/json',
    ]);
  });

  it('is wrapped in a Body for a flow that is not REST', async () => {
    const flow = [routeTo('T/rest', { response: [setBody('<got>{$body/text()}</got>')] })];
    const { find } = await run(
      [business('T/rest', { binding: native }), proxy({ binding: { type: 'soap' }, flow })],
      envelope('<a/>'),
      {
        backend: () => answer('[1]', 200, { 'Content-Type': 'application/json' }),
      },
    );
    expect(find('got')).toEqual(['[1]']);
  });
});
