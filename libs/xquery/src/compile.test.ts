import { parseElement } from '@busway/xml';
import { describe, expect, it } from 'vitest';
import {
  builtIn,
  castText,
  compile,
  compileXPath,
  compileXQuery3,
  Evaluation,
  generalCompare,
  parseXPath,
  type Sequence,
  typeName,
  untyped,
  xs,
} from '.';
import { errorOf, osb, run, show } from './testing/run';

describe('a compiled query', () => {
  it('lists its variables and reads each once, if at all', () => {
    const query = compile('declare variable $n as xs:int external; if ($n = $n) then ($a, $a) else $b', {
      freeVariables: true,
    });
    const read: string[] = [];
    const result = query.evaluate({ variable: (name) => (read.push(name), name === 'n' ? [untyped('1')] : undefined) });
    expect(query.variables).toEqual([
      { name: 'n', type: 'xs:int', declared: true },
      { name: 'a', type: undefined, declared: false },
      { name: 'b', type: undefined, declared: false },
    ]);
    expect([result, read]).toEqual([[], ['n', 'a']]);
  });

  it('selects live nodes, and says when its nodes are new', () => {
    const root = parseElement('<a><b/></a>');
    expect((compile('b').evaluate({ context: root }) as Sequence)[0]).toBe(root.firstChild);
    const fresh = (source: string) => compile(source, { dialect: 'osb', freeVariables: true }).returnsNewNodes;
    expect(
      ['<a>{$b}</a>', 'declare function f() as element(a) { <a/> }; f()', 'for $i in $b return <a/>'].map(fresh),
    ).not.toContain(false);
    expect(
      ['$b', '<a><b/></a>/b', 'let $a := <a/> return ($a, $a)', 'if ($b) then <a/> else $b'].map(fresh),
    ).not.toContain(true);
  });

  it('waits only if an extension function does', async () => {
    const options = {
      namespaces: { x: 'urn:x' },
      resolveFunction: (_: string, local: string) =>
        local === 'now'
          ? { call: ([a]: readonly Sequence[]) => a }
          : { async: true as const, call: async ([a]: readonly Sequence[]) => a },
    };
    expect(compile('x:now(1)', options).evaluate()).toEqual([1]);
    const waiting = compile(
      'declare variable $v := x:later(2); for $i in 1 to 2 order by -x:later($i) return $i * $v',
      options,
    );
    expect(await waiting.evaluate()).toEqual([4, 2]);
  });

  it("lets an error that is not the query's through fail-over", () => {
    const uuid = () => {
      throw new Error('abandoned');
    };
    expect(() => osb('fn-bea:fail-over(fn-bea:uuid(), 1)', { host: { uuid } })).toThrow('abandoned');
  });

  it('keeps hostile text as text', () => {
    const text = "`${globalThis.x=1}`\\');throw 1;//*/\u2028";
    expect(run(`let $constructor := "${text}" return <__proto__ run="{$constructor}"/>/@run/string()`)).toBe(text);
    expect(errorOf(() => run('constructor:a')).code).toBe('XPST0081');
  });
});

describe('errors', () => {
  it.each([
    ['<a>\r\n  <b>{ 1 + }</b>\r\n</a>', 'static', 2, 12, 'Expected an expression, but found "}"'],
    ['\uFEFF<a>\n<b></a>', 'static', 2, 4, 'Expected </b>, but found </a>'],
    ['1,\n  $x', 'static', 2, 3, 'The variable $x is not declared'],
    ['substring("a")', 'static', 1, 1, 'There is no function substring with 1 argument'],
    ['validate { <a/> }', 'unsupported', 1, 1, '"validate" is not supported. Use a Validate action'],
    ['declare function local:f($a) {\n 1 + xs:int($a) };\nlocal:f("x")', 'dynamic', 2, 6, '"x" is not a valid xs:int'],
    ['upper-case(\n("a", "b"))', 'dynamic', 2, 2, 'Expected xs:string? as argument 1 of upper-case, but got 2 items'],
  ])('points into %j', (source, kind, line, column, message) => {
    expect(errorOf(() => run(source))).toMatchObject({ kind, line, column, message });
  });
});

describe('library modules', () => {
  const sources: Record<string, string> = {
    a: 'module namespace a = "urn:a"; import module namespace b = "urn:b" at "b"; declare function a:f($n) { $b:two div $n };',
    b: 'module namespace b = "urn:b"; declare variable $b:two := 2;',
  };
  const resolveModule = ({ location = '' }) =>
    sources[location] ? { id: location, source: sources[location] } : undefined;

  it('are imported, or given to an inline expression', () => {
    expect(run('import module namespace m = "urn:a" at "a"; m:f(4)', { resolveModule })).toBe('0.5');
    expect(
      run('m:f(1)', { resolveModule, namespaces: { m: 'urn:a' }, libraries: [{ id: 'a', source: sources.a }] }),
    ).toBe('2');
  });

  it('are named in errors', () => {
    expect(errorOf(() => run('import module namespace m = "urn:a" at "a"; m:f(0)', { resolveModule }))).toMatchObject({
      module: 'a',
      code: 'FOAR0001',
    });
    expect(errorOf(() => run('import module "urn:a" at "c"; 1', { resolveModule })).message).toBe(
      'The module c is not found',
    );
  });
});

describe('limits', () => {
  it.each([
    ['a loop', 'some $i in 1 to 100000000000 satisfies $i < 0', /limit of 50 ms/],
    ['branching recursion', 'local:both(60)', /limit of 50 ms/],
    ['a regular expression', `matches("${'a'.repeat(60)}!", "^(a+)+$")`, /limit of 50 ms/],
    ['endless recursion', 'local:deep()', /nested too deeply|limit of 50 ms/],
    ['a sequence', 'count(1 to 100000000000)', /more than 10000000 items/],
    ['a string', 'local:text("ab")', /characters/],
    ['a number', 'local:square(7)', /digits/],
    ['nesting', `${'('.repeat(5000)}1${')'.repeat(5000)}`, /nested/],
  ])('stop %s, even inside fail-over', (_, runaway, message) => {
    const source = `declare function local:deep() { 1 + local:deep() };
      declare function local:both($n) { if ($n) then local:both($n - 1) + local:both($n - 1) else 1 };
      declare function local:text($s) { local:text(concat($s, $s)) };
      declare function local:square($n) { local:square($n * $n) };
      fn-bea:fail-over(${runaway}, "swallowed")`;
    const error = errorOf(() => osb(source, { host: { timeoutMs: /50 ms/.test(message.source) ? 50 : undefined } }));
    expect([error.kind, error.message]).toEqual(['limit', expect.stringMatching(message)]);
  });

  it('take a long chain of conditions', () => {
    const chain = Array.from({ length: 600 }, (_, index) => `if (@n = "${index}") then ${index} else `).join('');
    expect(osb(`${chain}()`, { body: '<a n="599"/>' })).toBe('599');
  });
});

describe('XQuery 3', () => {
  it('keeps types and live nodes, and warns', async () => {
    const root = parseElement('<a><b>x</b></a>');
    const query = compile(`xquery version "3.1"; declare variable $d as xs:date external; declare variable $a external;
      declare variable $next := $d + xs:dayTimeDuration("P1D"); $next, $a/b, <c>{$a/b ! (. || "y")}</c>`);
    const on = (date: string) =>
      query.evaluate({ variable: (name) => [name === 'a' ? root : castText(date, xs.date)] });
    const result = await on('2024-02-28');
    expect([show(result), typeName(result[0]), query.warnings.length]).toEqual([
      '2024-02-29 <b>x</b> <c>xy</c>',
      'xs:date',
      1,
    ]);
    expect(result[1]).toBe(root.firstChild);
    expect(String((await on('2025-01-01'))[0])).toBe('2025-01-02');
  });

  it('reports static errors and stops at the limit', async () => {
    await expect(compileXQuery3('1 +\n+* x(').verify!()).rejects.toMatchObject({ kind: 'static', line: 2 });
    await expect(compileXQuery3('nothing(1)').verify!()).rejects.toMatchObject({ code: 'XPST0017' });
    const endless = compileXQuery3('count((1 to 10000000000)[. < $zero])', { freeVariables: true });
    await expect(endless.evaluate({ variable: () => [0], host: { timeoutMs: 100 } })).rejects.toMatchObject({
      kind: 'limit',
    });
  });
});

it('serves a language that holds XPath', () => {
  const evaluation = new Evaluation({}, false);
  const text = 'concat(., "&", position(), last(), $v, here())';
  const xpath = compileXPath(parseXPath(text), text, {
    variables: ['v'],
    resolveFunction: () => (_args, _run, item) => [item!],
  });
  expect(xpath(evaluation, 'a', 2, 3, [['v']])).toEqual(['a&23va']);
  expect(builtIn('http://www.w3.org/2005/xpath-functions', 'upper-case', 1)!(evaluation, [[untyped('a')]])).toEqual([
    'A',
  ]);
  expect(generalCompare([untyped('10')], '>', [11, 9])).toBe(true);
});
