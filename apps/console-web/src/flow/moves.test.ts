import { expect, it } from 'vitest';
import { canMove } from './moves';

const pair = { type: 'pair' };
const root = { flow: [pair, pair, { type: 'restBranch', empty: [], otherwise: [pair, { type: 'routeNode' }] }] };

it.each([
  ['a pair before another', '/flow/1', '/flow', 0, true],
  ['a pair to where it is', '/flow/0', '/flow', 1, false],
  ['a pair past the end of the flow', '/flow/0', '/flow', 3, false],
  ['a route to an empty branch', '/flow/2/otherwise/1', '/flow/2/empty', 0, true],
  ['a route before a pair', '/flow/2/otherwise/1', '/flow/2/otherwise', 0, false],
  ['a route to a flow that has an end', '/flow/2/otherwise/1', '/flow', 2, false],
  ['a branch into itself', '/flow/2', '/flow/2/empty', 0, false],
])('judges moving %s', (_name, pointer, list, index, expected) => {
  expect(canMove(root, { pointer, member: 'node' }, { pointer: list, member: 'node' }, index)).toBe(expected);
});
