import type { RedisClient } from '@busway/streams';
import { Cluster, Redis, type RedisOptions } from 'ioredis';
import { parseRedisAddress, type RedisAddress } from './redis-address';

/**
 * `prompt`: a command fails at once while Redis is away, and is never sent twice; after a connection error its outcome
 * is unknown. `patient`: commands wait for Redis and are sent again after a reconnect, as BullMQ's workers need.
 */
export type ConnectionStyle = 'prompt' | 'patient';

const reconnectDelayMs = (attempt: number): number => Math.min(attempt * 50, 500);

/** Opens this process's connections to Redis, and closes them all at the end. */
export class RedisConnections {
  readonly address: RedisAddress;
  /** The shared, prompt connection. Never block on it. */
  readonly commands: RedisClient;
  /** Why a connection last failed. */
  lastError?: Error;
  private readonly opened = new Set<RedisClient>();

  constructor(url: string) {
    this.address = parseRedisAddress(url);
    this.commands = this.open();
  }

  /** A prompt connection is of no use until `whenReady`. */
  open(style: ConnectionStyle = 'prompt'): RedisClient {
    const client = this.create(style === 'patient');
    client.on('error', (error: Error) => (this.lastError = error));
    client.on('node error', (error: Error) => (this.lastError = error));
    client.once('end', () => this.opened.delete(client));
    this.opened.add(client.setMaxListeners(0));
    return client;
  }

  /** The servers that take writes: one, or one for each shard. */
  primaries(): Redis[] {
    return this.commands instanceof Cluster ? this.commands.nodes('master') : [this.commands];
  }

  close(): void {
    for (const client of this.opened) client.disconnect();
  }

  private create(patient: boolean): RedisClient {
    const { topology, nodes, username, password, db, tls, primaryName, sentinelPassword } = this.address;
    const node = {
      username,
      password,
      tls,
      keepAlive: 10_000,
      autoResendUnfulfilledCommands: patient,
      maxRetriesPerRequest: patient ? null : 0,
    } satisfies RedisOptions;
    if (topology === 'cluster') {
      return new Cluster(nodes, {
        redisOptions: node,
        enableOfflineQueue: patient,
        clusterRetryStrategy: reconnectDelayMs,
        slotsRefreshInterval: 2000,
        // This is the resend of a command whose connection closed.
        retryDelayOnFailover: patient ? 100 : 0,
      });
    }
    const place =
      topology === 'single'
        ? nodes[0]
        : {
            sentinels: nodes,
            name: primaryName,
            sentinelPassword,
            sentinelTLS: tls,
            enableTLSForSentinelMode: tls !== undefined,
            sentinelRetryStrategy: reconnectDelayMs,
            failoverDetector: true,
          };
    return new Redis({
      ...node,
      ...place,
      db,
      enableOfflineQueue: patient,
      retryStrategy: reconnectDelayMs,
      reconnectOnError: (error) => error.message.startsWith('READONLY'),
    });
  }
}
