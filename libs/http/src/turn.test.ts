import { expect, it, onTestFinished, vi } from 'vitest';
import { afterReads, afterWork, whenTimeAllows } from './turn';

it('writes, and lets answers pass, between the requests of a burst that takes long', async () => {
  let nowMs = 0;
  const clock = vi.spyOn(performance, 'now').mockImplementation(() => nowMs);
  onTestFinished(() => clock.mockRestore());
  const seen: string[] = [];
  await new Promise<void>((resolve) => {
    for (const [request, costMs] of [0, 50, 50].entries()) {
      whenTimeAllows(() => {
        nowMs += costMs;
        seen.push(`begin ${request}`);
        afterWork(() => {
          seen.push(`call ${request}`);
          afterReads(() => seen.push(`answer ${request}`) === 9 && resolve());
        });
      });
    }
  });
  expect(seen.join()).toBe('begin 0,begin 1,call 0,call 1,answer 0,answer 1,begin 2,call 2,answer 2');
});
