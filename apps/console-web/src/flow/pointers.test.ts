import { expect, it } from 'vitest';
import { withInserted, withMoved, without } from './pointers';

const flow = { list: ['a', { list: ['b', 'c'] }, 'd'] };

it.each([
  ['/list/0', '/list', 3, [{ list: ['b', 'c'] }, 'd', 'a']],
  ['/list/2', '/list', 0, ['d', 'a', { list: ['b', 'c'] }]],
  ['/list/0', '/list/1/list', 2, [{ list: ['b', 'c', 'a'] }, 'd']],
  ['/list/1/list/0', '/list', 0, ['b', 'a', { list: ['c'] }, 'd']],
  ['/list/1/list/1', '/list', 3, ['a', { list: ['b'] }, 'd', 'c']],
])('moves %s into %s at %i', (pointer, list, index, expected) => {
  expect(withMoved(flow, pointer, list, index)).toEqual({ list: expected });
});

it('makes what is missing on the way, and leaves the original alone', () => {
  expect(withInserted({}, '/request/stages', 0, 'x')).toEqual({ request: { stages: ['x'] } });
  expect(without(flow, '/list/1')).toEqual({ list: ['a', 'd'] });
  expect(flow.list).toHaveLength(3);
});
