import { randomUUID } from 'node:crypto';
import type { RedisClient } from './channel';
import { unseal } from './envelope';
import type { BusOptions } from './options';

/** An entry above this size travels by reference, so that it holds up neither a stream nor its connection. */
const largeBytes = 512 * 1024;
const inline = 'e';
const byReference = 'r';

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

  constructor(readonly options: BusOptions) {
    this.redis = options.connect();
  }

  /** With `mustExist`, nothing is written to a stream that has expired. A parcel without `parcelTtlMs` stays. */
  append(stream: string, envelope: Buffer, mustExist: boolean, parcelTtlMs?: number): Promise<unknown> {
    const add = (field: string, value: Buffer | string): Promise<unknown> =>
      mustExist ? this.redis.xadd(stream, 'NOMKSTREAM', '*', field, value) : this.redis.xadd(stream, '*', field, value);
    if (envelope.length <= largeBytes) return add(inline, envelope);
    const key = this.options.keys.parcel(randomUUID());
    return this.bulk()
      .then((bulk) => (parcelTtlMs ? bulk.set(key, envelope, 'PX', parcelTtlMs) : bulk.set(key, envelope)))
      .then(() => add(byReference, key));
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
    await whenReady((this.bulkConnection ??= this.options.connect()));
    return this.bulkConnection;
  }
}
