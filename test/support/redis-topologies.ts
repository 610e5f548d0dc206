import { writeFileSync } from 'node:fs';
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { join } from 'node:path';
import { freePort } from './ports';
import { startRedis } from './redis';
import { waitFor } from './wait';
import { Redis } from 'ioredis';

/** A primary, its replica, and a sentinel that promotes the replica when the primary dies. */
export async function startSentinel() {
  const primary = await startRedis('--repl-diskless-sync-delay', '0');
  const replica = await startRedis('--replicaof', '127.0.0.1', String(primary.port));
  await waitFor('the replica', async () => (await primary.client.info('replication')).includes('state=online'));
  const port = await freePort();
  const config = join(replica.directory, 'sentinel.conf');
  const lines = [
    `port ${port}`,
    'bind 127.0.0.1',
    `sentinel monitor bus 127.0.0.1 ${primary.port} 1`,
    'sentinel down-after-milliseconds bus 1500',
    'sentinel failover-timeout bus 3000',
  ];
  writeFileSync(config, lines.join('\n'));
  const sentinel = spawn(process.env.BUSWAY_REDIS_SERVER ?? 'redis-server', [config, '--sentinel'], {
    stdio: 'ignore',
  });
  const ended = once(sentinel, 'exit');
  const client = new Redis({ port, host: '127.0.0.1', retryStrategy: () => 25 }).on('error', () => undefined);
  await waitFor('the sentinel to know the replica', async () =>
    String(await client.call('SENTINEL', 'REPLICAS', 'bus')).includes('master-link-status,ok'),
  );
  client.disconnect();
  return {
    url: `redis+sentinel://127.0.0.1:${port}/bus`,
    primary,
    replica,
    async stop() {
      sentinel.kill('SIGKILL');
      await ended;
      await Promise.all([primary.stop(), replica.stop()]);
    },
  };
}

/** Three primaries that share the slots, each with an append-only file. */
export async function startCluster() {
  const busPorts = [await freePort(), await freePort(), await freePort()];
  const nodes = await Promise.all(
    busPorts.map((port) =>
      startRedis(
        '--cluster-enabled',
        'yes',
        '--cluster-port',
        String(port),
        '--appendonly',
        'yes',
        '--appendfsync',
        'always',
      ),
    ),
  );
  for (const [index, { client }] of nodes.entries()) {
    await client.call('CLUSTER', 'ADDSLOTSRANGE', index * 5462, Math.min(index * 5462 + 5461, 16_383));
    await client.call('CLUSTER', 'SET-CONFIG-EPOCH', index + 1);
  }
  for (const { client } of nodes.slice(1))
    await client.call('CLUSTER', 'MEET', '127.0.0.1', nodes[0].port, busPorts[0]);
  for (const { client } of nodes) {
    await waitFor('the cluster', async () => String(await client.call('CLUSTER', 'INFO')).includes('cluster_state:ok'));
  }
  return {
    url: `redis+cluster://${nodes.map(({ port }) => `127.0.0.1:${port}`).join()}`,
    nodes,
    nodeOf: async (key: string) =>
      nodes[Math.floor(Number(await nodes[0].client.call('CLUSTER', 'KEYSLOT', key)) / 5462)],
    stop: () => Promise.all(nodes.map((node) => node.stop())),
  };
}
