import { randomUUID } from 'node:crypto';
import { startRedis, type TestRedis } from '@busway/test-support/redis';
import { afterAll, beforeAll } from 'vitest';
import { joinBus, type Setup, type TestBus } from './bus';

/** One Redis for the file. Each `site()` is a bus of its own on it, which any number of processes may join. */
export function useRedis() {
  let redis: TestRedis;
  const joined: TestBus[] = [];
  beforeAll(async () => void (redis = await startRedis()));
  afterAll(async () => {
    await Promise.all(joined.map((bus) => bus.stop()));
    await redis.stop();
  });
  return function site(shared: Setup = {}) {
    const namespace = randomUUID();
    return {
      async join(setup: Setup = {}) {
        const bus = await joinBus(redis.url, namespace, { ...shared, ...setup });
        joined.push(bus);
        return bus;
      },
      /** The keys that belong to single messages and calls, none of which may outlive them. */
      async leftovers() {
        const keys = await redis.client.keys(`${namespace}:{delivery}:*`);
        const perMessage =
          /\}:(message|journal|calls?|claims|errors|all|ready|active|unit|correlated|held|leases|timers|expiries|unscheduled|dead)\b|:bull:.*-\d+$/;
        return keys.filter((key) => perMessage.test(key));
      },
    };
  };
}
