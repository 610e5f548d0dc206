import { BusError, messageOf } from './channel';
import { pack, seal, type Packed } from './envelope';
import type { Link } from './link';

/** How the entries of one kind of traffic are written. */
export interface Postage<Value> {
  /** One consumer takes a whole entry, so a small number spreads work more evenly. */
  readonly maxItems: number;
  /** How long to gather values; 0 is the current turn of the event loop. */
  readonly lingerMs: number;
  /** For how long a failed write is repeated. Only for values that are harmless twice. */
  readonly repeatForMs: number;
  readonly mustExist: boolean;
  readonly parcelTtlMs?: number;
  /** Whether a restart of Redis may lose it, because whoever waits for it then gives up. */
  isTransient(value: Value): boolean;
}

export type Written = (error?: BusError) => void;

interface Batch {
  readonly stream: string;
  readonly items: Packed[];
  readonly callbacks: Written[];
  bytes: number;
  isTransient: boolean;
}

const maxEntryBytes = 256 * 1024;
const repeatPauseMs = 200;

/** Gathers values, and writes those for one stream as one entry. */
export class Outbox<Value> {
  /** The size of everything that is not written yet. */
  heldBytes = 0;
  /** Replaced and never cleared, because V8 links a cleared map's table to the next, which keeps old batches alive. */
  private gathering = new Map<string, Batch>();
  private scheduled = false;
  private closed = false;

  constructor(
    private readonly link: Link,
    private readonly postage: Postage<Value>,
  ) {}

  add(stream: string, value: Value, written?: Written): void {
    const item = pack(value);
    let batch = this.gathering.get(stream);
    if (batch && (batch.items.length === this.postage.maxItems || batch.bytes + item.bytes > maxEntryBytes)) {
      this.write(batch);
      batch = undefined;
    }
    if (!batch) this.gathering.set(stream, (batch = { stream, items: [], callbacks: [], bytes: 0, isTransient: true }));
    batch.items.push(item);
    if (written) batch.callbacks.push(written);
    batch.isTransient &&= this.postage.isTransient(value);
    batch.bytes += item.bytes;
    this.heldBytes += item.bytes;
    if (this.scheduled) return;
    this.scheduled = true;
    if (this.postage.lingerMs) setTimeout(this.flush, this.postage.lingerMs);
    else setImmediate(this.flush);
  }

  readonly flush = (): void => {
    this.scheduled = false;
    const batches = [...this.gathering.values()];
    this.gathering = new Map();
    for (const batch of batches) this.write(batch);
  };

  close(): void {
    this.closed = true;
  }

  private write(batch: Batch, envelope = seal(batch.items), giveUpMs = Date.now() + this.postage.repeatForMs): void {
    const connected = this.link.redis.status === 'ready';
    const { mustExist, parcelTtlMs } = this.postage;
    const { stream, items, isTransient } = batch;
    this.link.append({ stream, envelope, valueCount: items.length, mustExist, parcelTtlMs, isTransient }).then(
      () => this.finish(batch),
      (cause: unknown) => {
        if (!this.closed && Date.now() < giveUpMs) {
          setTimeout(() => this.write(batch, envelope, giveUpMs), repeatPauseMs);
        } else if (!connected) {
          this.finish(batch, new BusError('unavailable', 'Redis cannot be reached.', { cause }));
        } else {
          const refused = cause instanceof Error && cause.name === 'ReplyError';
          const message = `Redis did not ${refused ? 'take' : 'confirm'} the message: ${messageOf(cause)}`;
          this.finish(batch, new BusError(refused ? 'unavailable' : 'lost', message, { cause }));
        }
      },
    );
  }

  private finish(batch: Batch, error?: BusError): void {
    this.heldBytes -= batch.bytes;
    for (const written of batch.callbacks) written(error);
  }
}
