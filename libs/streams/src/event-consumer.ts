import { setTimeout as sleep } from 'node:timers/promises';
import { messageOf, type EventHandler } from './channel';
import { Consumer } from './consumer';
import { unseal } from './envelope';
import type { Link, RawEntry } from './link';

const longestPauseMs = 5000;

/** Hands durable events to their handler one batch at a time, and acknowledges a batch only when it has returned. */
export class EventConsumer extends Consumer {
  constructor(
    link: Link,
    channel: string,
    private readonly handler: EventHandler<unknown>,
  ) {
    super(link, channel);
  }

  protected room(): number {
    return 32;
  }

  protected takeOver(entries: RawEntry[]): Promise<void> {
    return this.take(entries);
  }

  protected async take(entries: RawEntry[]): Promise<void> {
    for (let pauseMs = 100; ; pauseMs = Math.min(pauseMs * 2, longestPauseMs)) {
      try {
        const events = (await Promise.all(entries.map((entry) => this.eventsOf(entry)))).flat();
        if (events.length) await this.handler(events);
        return entries.forEach((entry) => this.finish(entry));
      } catch (error) {
        this.link.options.log.warn({ channel: this.channel, reason: messageOf(error) }, 'Events wait in Redis');
        for (let waitedMs = 0; waitedMs < pauseMs && !this.stopping; waitedMs += 100) await sleep(100);
        if (this.stopping) return entries.forEach((entry) => this.release(entry));
      }
    }
  }

  /** An entry that cannot be read is moved aside, so that it is kept and stops nothing. */
  private async eventsOf(entry: RawEntry): Promise<unknown[]> {
    const parcel = this.link.parcelOf(entry);
    const envelope = (parcel ? await this.link.fetch(parcel) : entry[1]?.[1]) ?? Buffer.alloc(0);
    try {
      if (!envelope.length) throw new Error('It was deleted from Redis before it was handled.');
      return unseal(envelope);
    } catch (error) {
      const keptIn = `${this.stream}:unreadable`;
      await this.link.redis.xadd(keptIn, '*', 'e', envelope);
      this.link.options.log.error(
        { channel: this.channel, keptIn, reason: messageOf(error) },
        'An entry cannot be read',
      );
      return [];
    }
  }
}
