import { expect, it } from 'vitest';
import { assign, inline } from '../testing/run';
import { act, join } from '../testing/split-join';

const schema = {
  kind: 'schema',
  ref: 'T/s',
  text: '<schema xmlns="http://www.w3.org/2001/XMLSchema"><element name="v"/></schema>',
};
const draw = (name) => ({ type: 'insert', variable: 'out.p', value: inline(`<n>${name} {fn-bea:uuid()}</n>`) });
const branches = [
  [act({ type: 'script', source: '1' }, draw('script'))],
  [act(assign('v', '<v/>'), { type: 'validate', variable: 'v', schema: 'T/s', element: { name: 'v' } }, draw('valid'))],
  [act(assign('q', 'xquery version "3.1"; map { 1: 2 }(1)'), draw('xquery3'))],
  Array.from({ length: 8 }, () => act(draw('plain'))),
];

// The first run must be the first of its process, so this test has a file of its own.
it('gives each branch the same ids in a process that has just started as in one that is warm', async () => {
  const ids = async () => (await join([{ type: 'parallel', branches }], {}, [schema])).find('n');
  const cold = await ids();
  expect(cold).toHaveLength(11);
  expect(await ids()).toEqual(cold);
});
