import type { Runtime } from '@busway/cluster';
import { consumerGroup } from '@busway/streams';
import type { QueueSummary } from './queues';

/** The streams between roles, by the role that reads each. */
const readers = { requests: 'worker', calls: 'dispatcher', retries: 'retry', records: 'collector' } as const;

/** Counts are of stream entries, each of which holds a batch. */
export async function describeStreams({ redis, keys, registry }: Runtime): Promise<QueueSummary[]> {
  const processes = await registry.list();
  return Promise.all(
    Object.entries(readers).map(async ([channel, role]): Promise<QueueSummary> => {
      const key = keys.stream(channel);
      const length = await redis.commands.xlen(key);
      const [oldest] = length > 0 ? await redis.commands.xrangeBuffer(key, '-', '+', 'COUNT', 1) : [];
      // The group does not exist until its role has first run.
      const [pending] = oldest ? await redis.commands.xpending(key, consumerGroup).catch(() => [0]) : [0];
      return {
        name: `stream:${channel}`,
        kind: 'stream',
        waiting: Math.max(0, length - Number(pending)),
        active: Number(pending),
        failed: 0,
        consumers: processes.filter(({ roles }) => roles.includes(role)).length,
        oldestAgeMs: oldest && Math.max(0, Date.now() - parseInt(oldest[0].toString())),
        paused: false,
      };
    }),
  );
}
