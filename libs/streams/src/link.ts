import { randomUUID } from 'node:crypto';
import type { RedisClient } from './channel';
import { lengthOf, unseal } from './envelope';
import type { BusOptions } from './options';
import { PieceCommand } from './piece-command';

/** An entry above this size travels by reference, so that it holds up neither a stream nor its connection. */
const largeBytes = 512 * 1024;
/** With values of this size, keeping a transient entry out of Redis's log saves more than fetching it costs. */
const unloggedValueBytes = 32 * 1024;
const inline = 'e';
const byReference = 'r';

/**
 * KEYS: the stream, the parcel. ARGV: the parcel's life in ms, whether the stream must exist, the envelope. Adds an
 * entry whose content reaches neither the append-only file nor a replica, where Redis allows that. Run twice, it adds
 * a second entry with the same parcel.
 */
const transientScript = `
if ARGV[2] == '1' and redis.call('EXISTS', KEYS[1]) == 0 then return end
redis.call('XADD', KEYS[1], '*', '${byReference}', KEYS[2])
pcall(redis.set_repl, redis.REPL_NONE)
redis.call('SET', KEYS[2], ARGV[3], 'PX', ARGV[1])`;

export interface Consignment {
  readonly stream: string;
  readonly envelope: readonly Uint8Array[];
  readonly valueCount: number;
  /** Nothing is written to a stream that has expired. */
  readonly mustExist: boolean;
  /** A parcel without one stays. */
  readonly parcelTtlMs: number | undefined;
  /** Only processes that are waiting now need it, and they give up when Redis restarts. */
  readonly isTransient: boolean;
}

/** As Redis gives it. The fields are null if the entry was deleted while it was pending. */
export type RawEntry = [id: Buffer, fields: [name: Buffer, value: Buffer] | null];

export function whenReady(client: RedisClient): Promise<void> {
  if (client.status === 'ready') return Promise.resolve();
  return new Promise((resolve, reject) => {
    const settle = (): void => {
      client.off('ready', settle).off('close', settle);
      if (client.status === 'ready') resolve();
      else reject(new Error('Redis cannot be reached.'));
    };
    if (client.status === 'end') settle();
    else client.on('ready', settle).on('close', settle);
  });
}

/** The bus's connections for everything but blocking reads, and the form of an entry. */
export class Link {
  readonly redis: RedisClient;
  private bulkConnection?: RedisClient;
  /** Shared by all that wait, as Node warns of a leak when each adds listeners of its own. */
  private bulkReady?: Promise<void>;

  constructor(readonly options: BusOptions) {
    this.redis = options.connect();
  }

  append({ stream, envelope, valueCount, mustExist, parcelTtlMs, isTransient }: Consignment): Promise<unknown> {
    const bytes = lengthOf(envelope);
    const add = (field: string, value: readonly Uint8Array[]): Promise<unknown> =>
      send(this.redis, 'xadd', mustExist ? [stream, 'NOMKSTREAM', '*', field] : [stream, '*', field], value);
    const isUnlogged = isTransient && parcelTtlMs !== undefined && bytes >= valueCount * unloggedValueBytes;
    if (!isUnlogged && bytes <= largeBytes) return add(inline, envelope);
    const key = this.options.keys.parcel(stream, randomUUID());
    const addUnlogged = (redis: RedisClient): Promise<unknown> =>
      send(redis, 'eval', [transientScript, 2, stream, key, parcelTtlMs!, Number(mustExist)], envelope);
    if (isUnlogged) return bytes <= largeBytes ? addUnlogged(this.redis) : this.bulk().then(addUnlogged);
    return this.bulk()
      .then((bulk) => send(bulk, parcelTtlMs ? 'psetex' : 'set', parcelTtlMs ? [key, parcelTtlMs] : [key], envelope))
      .then(() => add(byReference, [Buffer.from(key)]));
  }

  parcelOf([, fields]: RawEntry): string | undefined {
    return fields?.[0][0] === byReference.charCodeAt(0) ? fields[1].toString() : undefined;
  }

  /** The values of an entry: at once, unless it travels by reference. */
  open<T>(entry: RawEntry): T[] | Promise<T[]> {
    const fields = entry[1];
    if (!fields) throw new Error('The entry was deleted from Redis before it was handled.');
    const parcel = this.parcelOf(entry);
    if (!parcel) return unseal(fields[1]);
    return this.fetch(parcel).then((envelope) => {
      if (!envelope) throw new Error('A large message expired in Redis before it was handled.');
      return unseal<T>(envelope);
    });
  }

  async fetch(parcel: string): Promise<Buffer | null> {
    return (await this.bulk()).getBuffer(parcel);
  }

  close(): void {
    this.redis.disconnect();
    this.bulkConnection?.disconnect();
  }

  private async bulk(): Promise<RedisClient> {
    const connection = (this.bulkConnection ??= this.options.connect());
    await (this.bulkReady ??= whenReady(connection).finally(() => (this.bulkReady = undefined)));
    return connection;
  }
}

const send = (
  redis: RedisClient,
  name: string,
  args: (string | number)[],
  last: readonly Uint8Array[],
): Promise<unknown> => redis.sendCommand(new PieceCommand(name, args, last)) as Promise<unknown>;
