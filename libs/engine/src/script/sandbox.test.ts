import { describe, expect, it } from 'vitest';
import { checkScriptSyntax, runScript } from './sandbox';

const order = {
  name: 'o:order',
  namespaces: { o: 'urn:o' },
  attributes: [['id', '7']],
  children: ['a', 'b'].map((name) => ({
    name: 'o:name',
    namespaces: { o: 'urn:o' },
    attributes: [],
    children: [name],
  })),
};

async function run(source, variables = {}, timeoutMs = 20_000) {
  const readVariable = (name) => variables[name] ?? { kind: 'unset' };
  const changes = await runScript(source, { readVariable, parseXml: () => order, nowMs: 5000, seed: 's', timeoutMs });
  return Object.fromEntries(changes.map(([name, { value }]) => [name, value]));
}

describe('the script sandbox', () => {
  it('returns only what the script changed', async () => {
    const variables = { a: { kind: 'string', value: 'x' }, b: { kind: 'json', value: '{ "n": 1 }' } };
    expect(await run('process.c = process.a + process.b.n; delete process.d', variables)).toStrictEqual({
      c: 'x1',
      d: undefined,
    });
  });

  it('keeps the digits of long numbers that the script leaves alone', async () => {
    const body = {
      kind: 'json',
      value: '{"a":12345678901234567891,"b":12345678901234567892,"c":"1234567890123456789"}',
    };
    expect(await run('process.body.seen = true', { body })).toEqual({
      body: body.value.replace('}', ',"seen":true}'),
    });
    await expect(run('process.x = { copy: process.body.a }', { body })).rejects.toThrow(/cannot tell/);
  });

  it('reads and edits XML by name', async () => {
    const changes = await run(
      `var o = process.o; process.s = o.name() + o['@id'] + o.name.length() + o.name[1]; o.name[0]['@k'] = '<'`,
      { o: { kind: 'xml', value: order } },
    );
    expect(changes).toEqual({
      s: 'order72b',
      o: '<o:order xmlns:o="urn:o" id="7"><o:name k="&#60;">a</o:name><o:name>b</o:name></o:order>',
    });
  });

  it('gives a repeated run the same time and random numbers', async () => {
    const source = 'process.t = new Date().getTime() + Date.now(); process.r = Math.random()';
    const first = await run(source);
    expect(first.t).toBe('10000');
    expect(await run(source)).toEqual(first);
  });

  it('offers nothing of the host and nothing of an earlier script', async () => {
    await run('globalThis.left = 1');
    expect(await run('process.x = [typeof require, typeof left, typeof process.env].join()')).toEqual({
      x: 'undefined,undefined,undefined',
    });
  });

  it.each([
    ['while (true) {}', 200, /limit of 200 ms/],
    ['/(a+)+b/.test("a".repeat(60))', 200, /limit of 200 ms/],
    ['var a = []; while (true) a.push("x".repeat(1e7))', 30_000, /out of memory/],
    ['(function f() { f(); })()', 30_000, /stack/],
  ])('stops %s and lives on', async (source, timeoutMs, reason) => {
    await expect(run(source, {}, timeoutMs)).rejects.toThrow(reason);
    expect(await run('process.x = 1')).toEqual({ x: '1' });
  });

  it('gives the line of an error', async () => {
    await expect(checkScriptSyntax('\n\nvar = 1', 20_000)).rejects.toMatchObject({ line: 3 });
    await expect(run('\nnull.x')).rejects.toMatchObject({ line: 2 });
  });
});
