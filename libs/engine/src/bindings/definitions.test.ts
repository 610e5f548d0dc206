import { createBundle } from '@busway/model';
import { describe, expect, it } from 'vitest';
import { Engine, evaluate } from '..';
import { envelope, inline, pair, problemsOf, proxy, run, setBody, wire } from '../testing/run';
import { mapped, shop } from './testing/shop';

const order = { name: 'order', namespace: 'urn:t' };
const mfl = {
  kind: 'mfl',
  ref: 'T/stock',
  text: `<MessageFormat name='Stock'><StructFormat name='Item' repeat='*'>
    <FieldFormat name='Sku' type='String' delim=';'/><FieldFormat name='Count' type='Numeric' delim='\\n'/></StructFormat></MessageFormat>`,
};
const stock = '<Stock><Item><Sku>A7</Sku><Count>3</Count></Item></Stock>';
const serve = (binding, message, ...actions) =>
  run([...shop, mfl, proxy({ binding, flow: [pair(...actions)] })], message);
const soap = { type: 'soap' };
const text = { type: 'messaging', request: { format: 'text' }, response: { format: 'text' } };

describe('Validate', () => {
  const validate = (more) => ({ type: 'validate', variable: 'body', path: '*', ...more });
  const bad = envelope('<order xmlns="urn:t"><id/><amount>x</amount><amount>1,5</amount></order>');

  it('raises 382505 with every violation and its element', async () => {
    const { find } = await serve(soap, bad, validate({ wsdl: 'T/wsdl', element: order }));
    expect([find('errorCode'), find('xmlLocation')]).toEqual([['OSB-382505'], ['x', '1,5']]);
    expect(find('message')[1]).toBe("Invalid decimal value: unexpected char '44'");
  });

  it.each([
    ['T/types', '<r>false</r>'],
    ['T/none', 'There is no schema resource "T/none"'],
  ])('takes the schema %s from an expression, and stores its verdict', async (ref, expected) => {
    const dynamic = inline(`<ctx:validate><ctx:schema>${ref}</ctx:schema><ctx:schemaElement>
      <ctx:namespaceURI>urn:t</ctx:namespaceURI><ctx:localname>order</ctx:localname></ctx:schemaElement></ctx:validate>`);
    expect((await serve(soap, bad, validate({ dynamic, result: 'ok' }), setBody('<r>{$ok}</r>'))).text).toContain(
      expected,
    );
  });

  it('fails when its path selects nothing', async () => {
    expect(
      (await serve(soap, envelope(''), validate({ schema: 'T/types', element: order }))).find('errorCode'),
    ).toEqual(['OSB-382505']);
  });

  it('is checked before any message comes', async () => {
    const flow = [pair(validate({ schema: 'T/types', element: { ...order, name: 'odd' } }))];
    expect(await problemsOf([...shop, proxy({ binding: soap, flow })])).toMatchObject([
      { status: 'invalid', message: expect.stringContaining('{urn:t}odd') },
    ]);
  });
});

describe('MFL', () => {
  const type = { format: 'mfl', mfl: 'T/stock' };
  const binding = { type: 'messaging', request: type, response: type };

  it('is a binding in both directions', async () => {
    const doubled = setBody(
      '<Stock>{for $i in $body/Stock/Item return <Item>{$i/Sku}<Count>{$i/Count * 2}</Count></Item>}</Stock>',
    );
    expect((await serve(binding, wire('A7;3\r\nB;4\r\n'), doubled)).text).toBe('A7;6\nB;8\n');
    expect((await serve(binding, wire('A7;3\nB;x\n'), doubled)).fault.reason).toContain(
      'Stock/Item[2]/Count at byte 7',
    );
  });

  it('is an action in both directions', async () => {
    const toXml = { type: 'mfl', to: 'xml', mfl: 'T/stock', value: inline('$body/text()'), variable: 'stock' };
    const toBytes = {
      type: 'mfl',
      to: 'native',
      dynamic: inline('"T/stock"'),
      value: inline('<Stock>{$stock/Item[2]}</Stock>'),
    };
    expect((await serve(text, wire('A7;3\nB;4\n'), toXml, toBytes)).text).toBe('B;4\n');
  });

  it('is evaluated in both directions', async () => {
    const translate = async (context) => (await evaluate({ language: 'mfl', source: mfl.text, context }))[0];
    expect([(await translate('A7;3\n')).xml, (await translate(stock)).value]).toEqual([stock, 'A7;3\n']);
  });

  it('is checked, with the line of its problem', async () => {
    expect(await problemsOf([{ ...mfl, text: mfl.text.replace('Numeric', 'Roman') }])).toMatchObject([
      { status: 'unsupported', line: 2 },
    ]);
  });
});

describe('nXSD Translate', () => {
  it('turns JSON into XML and back', async () => {
    const translate = (to, value) => ({ type: 'nxsd', to, schema: 'T/types', element: order, value: inline(value) });
    const response = await serve(
      text,
      wire('{"amount":0.10,"id":7}'),
      translate('xml', '$body/text()'),
      translate('native', '$body/*:order'),
    );
    expect(response.text).toBe('{"id":"7","amount":[0.10]}');
  });
});

describe('a sample request', () => {
  const checked = (name) => ({
    type: 'validate',
    variable: 'body',
    path: '*',
    schema: 'T/types',
    element: { ...order, name },
  });

  it.each([
    [{ type: 'soap', wsdl: 'T/wsdl' }, 'place', [checked('order')]],
    [{ type: 'soap', wsdl: 'T/wsdl', selector: { by: 'ws-addressing' } }, 'find', [checked('find')]],
    [mapped, 'find', [checked('find')]],
    [mapped, 'place', [checked('order')]],
    [{ type: 'rest', wadl: 'T/wadl' }, 'find', []],
    [{ type: 'messaging', request: { format: 'mfl', mfl: 'T/stock' }, response: { format: 'xml' } }, undefined, []],
  ])('is accepted by its own proxy: %j %s', async (binding, operation, actions) => {
    const engine = new Engine(createBundle([...shop, mfl, proxy({ binding, flow: [] })]));
    const response = await serve(binding, engine.sample('proxy', 'T/proxy', operation, 'request'), ...actions);
    expect(response, response.text).toMatchObject({ outcome: 'success', operation });
    expect(engine.sample('proxy', 'T/proxy', operation, 'response').body.length).toBeGreaterThan(0);
  });
});
