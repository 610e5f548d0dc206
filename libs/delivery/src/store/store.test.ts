import { waitFor } from '@busway/test-support/wait';
import fc from 'fast-check';
import { Command } from 'ioredis';
import { expect, it } from 'vitest';
import { answered, callTo, jmsBusiness, jmsProxy, textOf } from '../testing/bus';
import { useRedis } from '../testing/suite';
import { decode, encode, NewerFormatError } from './codec';

const site = useRedis();

it('gives back the text and bytes that it encoded', () => {
  const bytes = fc.uint8Array().map((array) => Buffer.from(array));
  const message = fc.record({ body: bytes, parts: fc.array(bytes), text: fc.string({ unit: 'binary' }) });
  fc.assert(
    fc.property(message, (value) => void expect(decode(encode(value))).toEqual(value)),
    { seed: 1 },
  );
});

it('refuses a value or a Redis of a newer format', async () => {
  expect(() => decode(encode('x').fill(2, 0, 1))).toThrow(NewerFormatError);
  const { join } = site();
  const { store } = (await join()).delivery;
  await store.redis.set(`${store.prefix}format`, 2);
  await expect(store.open()).rejects.toThrow('Upgrade Busway');
});

it('sends, consumes and calls once when every script runs twice', async () => {
  const { join, leftovers } = site({ resources: [jmsProxy('P', 'in'), jmsBusiness('Out', 'out')] });
  let [calls, repeats] = [0, 0];
  const bus = await join({
    attempt: async () => ({ result: answered(`${++calls}`) }),
    async flow({ message }, effects) {
      await effects.call(callTo('Out', message, { qos: 'best-effort' }));
      await effects.call(callTo('Bank', message));
      await effects.call(callTo('Out', message));
    },
  });
  const { redis } = bus.delivery.store;
  const send = redis.sendCommand.bind(redis);
  // As after a reconnect: the first reply is lost, and the caller gets the second.
  redis.sendCommand = (command) => {
    const isOwn = command.name.startsWith('eval') && command.args[2] === bus.delivery.store.prefix;
    // A repeated take is harmless but slow: its messages wait for their lease to end.
    const isTake = String(command.args[3]).includes('"count"');
    if (isOwn && !isTake)
      (send(new Command('evalsha', [...command.args])) as Promise<unknown>).then(
        () => repeats++,
        () => undefined,
      );
    return send(command);
  };
  // A script can be sent by its hash only once Redis has seen it, so the second round is the one that counts.
  for (const round of [1, 2]) {
    await bus.queues.put('in', { body: 'pay' });
    await waitFor('the commit', async () => (await bus.summary('out'))?.waiting === 2);
    expect([await bus.drain('out'), calls, await leftovers()]).toEqual([['pay', 'pay'], round, []]);
  }
  expect(repeats).toBeGreaterThan(10);
});

it('goes on past a message that was deleted by hand', async () => {
  const seen: string[] = [];
  const { join } = site({ resources: [jmsProxy('P', 'in')] });
  const bus = await join();
  for (const body of ['deleted', 'kept']) await bus.queues.put('in', { body });
  await bus.delivery.store.redis.del(`${bus.delivery.store.prefix}message:1`);
  await join({ flow: async ({ message }) => void seen.push(textOf(message)) });
  await waitFor('the queue to empty', async () => seen.length && (await bus.summary('in'))?.waiting === 0);
  expect(seen).toEqual(['kept']);
});
