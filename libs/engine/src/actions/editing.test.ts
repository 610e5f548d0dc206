import { describe, expect, it } from 'vitest';
import { assign, inline, pair, proxy, run, runActions, setBody } from '../testing/run';

const replace = (path, text, more) => ({ type: 'replace', path, value: inline(text), ...more });
const insert = (path, where, text) => ({ type: 'insert', path, where, value: inline(text) });

describe('editing a message', () => {
  it.each([
    [replace('./a/b', '<c/>'), '<a k="1">x<c/>y<c/></a>'],
    [replace('./a/b', '()'), '<a k="1">xy</a>'],
    [replace('./a/b[1]', '("p", <q/>, "r")'), '<a k="1">xp<q/>ry<b>2</b></a>'],
    [replace('./a/b', '0.1 + 0.2', { contents: true }), '<a k="1">x<b>0.3</b>y<b>0.3</b></a>'],
    [replace('./a', '$body/a/b[2]', { contents: true }), '<a k="1"><b>2</b></a>'],
    [replace('./a/@k', '"<"'), '<a k="&lt;">x<b>1</b>y<b>2</b></a>'],
    [replace('./a/@k', 'attribute j {2}'), '<a j="2">x<b>1</b>y<b>2</b></a>'],
    [replace('./a/b/text()', '"t"'), '<a k="1">x<b>t</b>y<b>t</b></a>'],
    [replace('./nothing', '1'), '<a k="1">x<b>1</b>y<b>2</b></a>'],
    [insert('//b', 'before', '<n/>'), '<a k="1">x<n/><b>1</b>y<n/><b>2</b></a>'],
    [insert('./a/b[1]', 'after', '("p", <n/>)'), '<a k="1">x<b>1</b>p<n/>y<b>2</b></a>'],
    [insert('./a', 'first-child', '(attribute j {2}, 1, 2)'), '<a k="1" j="2">1 2x<b>1</b>y<b>2</b></a>'],
    [{ type: 'delete', path: './a/b | ./a/@k' }, '<a>xy</a>'],
    [
      { type: 'rename', path: './a', name: 'z', namespace: 'urn:z' },
      '<z xmlns="urn:z" k="1">x<b xmlns="">1</b>y<b xmlns="">2</b></z>',
    ],
  ])('applies %j', async (action, expected) => {
    expect((await runActions('<a k="1">x<b>1</b>y<b>2</b></a>', action)).xml).toBe(expected);
  });

  it('copies values, so that a later edit changes one variable only', async () => {
    const { xml } = await runActions(
      '<a><b/></a>',
      assign('v', '$body/a'),
      { type: 'delete', variable: 'v', path: './b' },
      setBody('<r>{$v, $body/a}</r>'),
    );
    expect(xml).toBe('<r><a/><a><b/></a></r>');
  });

  it.each([
    [assign('body', '<a/>'), 'OSB-382040', /must be an instance of .*Body/],
    [assign('body', '($body, $body)'), 'OSB-382510', /OSB-395105/],
    [assign('operation', '1'), 'OSB-382041', /read-only/],
    [setBody('xs:int("x")'), 'OSB-382513', /^OSB Replace action failed updating variable "body": .*\{err\}FORG0001/],
    [insert('.', 'after', '<a/>'), 'OSB-382512', /root of a variable/],
    [{ ...insert('.', 'last-child', '1'), variable: 'unset' }, 'OSB-382512', /\$unset has no value/],
  ])('faults on %j', async (action, code, reason) => {
    expect((await runActions('<a/>', action)).fault).toEqual({ code, reason: expect.stringMatching(reason) });
  });

  it('runs query resources with parameters, by ref and by a name that is computed', async () => {
    const query = { kind: 'xquery', ref: 'T/q', text: 'declare variable $n as xs:decimal external; <n>{$n * 3}</n>' };
    const params = { n: '$body/a' };
    const flow = [
      pair(
        { type: 'assign', variable: 'x', value: { type: 'xquery', ref: 'T/q', params } },
        { type: 'assign', variable: 'y', value: { type: 'dynamicXquery', name: 'concat("T/", "q")', params } },
        setBody('<r>{$x, $y}</r>'),
      ),
    ];
    expect((await run([query, proxy({ flow })], '<a>1.10</a>')).find('n')).toEqual(['3.3', '3.3']);
  });

  it('passes nothing to a string parameter as the empty string, and to a number not at all', async () => {
    const call = async (type) => {
      const query = { kind: 'xquery', ref: 'T/q', text: `declare variable $n as ${type} external; <n>{count($n)}</n>` };
      const action = {
        type: 'replace',
        contents: true,
        value: { type: 'xquery', ref: 'T/q', params: { n: '$unset' } },
      };
      const { fault, find } = await run([query, proxy({ flow: [pair(action)] })], '<a/>');
      return fault?.code ?? find('n').join();
    };
    expect([await call('xs:string'), await call('xs:string?'), await call('xs:decimal')]).toEqual([
      '1',
      '0',
      'OSB-382513',
    ]);
  });

  it("finds a site's function by its name when OSB has made up the prefix", async () => {
    const site = {
      java: { functions: [{ namespace: 'urn:f', name: 'twice', className: 'a.B', method: 'String twice(String)' }] },
    };
    const callJava = async ({ arguments: [{ value }] }) => ({ kind: 'text', value: value + value });
    const flow = [pair(setBody('<r>{xquAB:twice("x")}</r>'))];
    expect((await run([proxy({ flow })], '<a/>', { site, effects: { callJava } })).xml).toBe('<r>xx</r>');
  });
});
