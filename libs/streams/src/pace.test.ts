import { afterEach, expect, it, vi } from 'vitest';
import { Pace } from './pace';

afterEach(() => vi.useRealTimers());

it('takes fewer entries while they are slow to begin, and more again afterwards', () => {
  vi.useFakeTimers({ toFake: ['performance'] });
  const pace = new Pace();
  const entriesAfter = (ms) => {
    for (let n = 0; n < 50; n++) pace.time(() => vi.advanceTimersByTime(ms));
    return pace.entries;
  };
  expect(pace.entries).toBe(16);
  expect([2, 100, 0].map(entriesAfter)).toEqual([4, 2, 16]);
});
