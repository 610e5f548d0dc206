import { waitFor } from '@busway/test-support/wait';
import { expect, it } from 'vitest';
import { answered, callTo, textMessage } from '../testing/bus';
import { useRedis } from '../testing/suite';

const site = useRedis();

it('keeps the job of a call whose failure does not count, because another dispatcher began it meanwhile', async () => {
  const shared = site();
  let attempts = 0;
  const bus = await shared.join({
    async attempt() {
      if (++attempts > 1) return { result: answered() };
      const { redis, prefix } = bus.delivery.store;
      const [key] = await redis.keys(`${prefix}call:*`);
      await redis.hset(key, 'runner', 'one that has died since');
      return { result: answered('', 500) };
    },
  });
  await bus.request(
    async (_, effects) => void (await effects.call(callTo('Bank', textMessage('pay'), { wait: false }))),
  );
  await waitFor('the call to end', async () => attempts > 1 && (await shared.leftovers()).length === 0);
  expect(attempts).toBe(2);
});
