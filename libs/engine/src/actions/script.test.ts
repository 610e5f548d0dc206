import { expect, it } from 'vitest';
import { assign, runActions, setBody } from '../testing/run';

it('runs a script on the variables', async () => {
  const script = { type: 'script', source: 'process.sum = process.body.a.b.length() + JSON.parse(process.j).n' };
  expect(
    (await runActions('<a><b/><b/></a>', assign('j', `'{"n": 40}'`), script, setBody('<r>{$sum + 1}</r>'))).xml,
  ).toBe('<r>43</r>');
});

it('tells a caller that is not SOAP why its script failed', async () => {
  const { status, find } = await runActions('<a/>', { type: 'script', source: 'while (true) {}', timeoutSeconds: 1 });
  expect([status, ...find('errorCode'), ...find('reason')]).toEqual([
    500,
    'OSB-382000',
    expect.stringMatching(/limit of 1000 ms/),
  ]);
});
