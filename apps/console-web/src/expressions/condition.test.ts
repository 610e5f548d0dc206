import { evaluate } from '@busway/engine';
import { expect, it } from 'vitest';
import { conditionText } from './condition';

const variables = { body: `<a><id>007</id><total>9.50</total><name>O'Neil &amp; "Co"</name></a>` };

it.each([
  ['id', '=', '7', false],
  ['id', '=', '007', true],
  ['total', '<', '10', true],
  ['name', '=', `O'Neil & "Co"`, true],
  ['name', 'contains', "') or true() or ('", false],
  ['nothing', '>', '1', false],
  ['nothing', 'empty', '', true],
])('builds a test that %s %s %s', async (name, test, value, expected) => {
  const source = conditionText([{ subject: `$body/${name}`, test, value }], 'and');
  const [result] = await evaluate({ language: 'xquery', source: `boolean(${source})`, variables });
  expect(result.value).toBe(String(expected));
});
