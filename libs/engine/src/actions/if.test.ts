import { expect, it } from 'vitest';
import { inline, runActions, setBody } from '../testing/run';

it.each([
  [9, '<large/>'],
  [3, '<small/>'],
  [0, '<none/>'],
])('takes only the first case that holds for %i', async (number, expected) => {
  const cases = [
    { when: inline('$body/a > 5'), then: [setBody('<large/>')] },
    { when: inline('$body/a > 1'), then: [setBody('<small/>')] },
  ];
  expect((await runActions(`<a>${number}</a>`, { type: 'if', cases, else: [setBody('<none/>')] })).xml).toBe(expected);
});
