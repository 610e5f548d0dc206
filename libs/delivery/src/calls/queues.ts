import type { JobsOptions, Queue, QueueOptions } from 'bullmq';
import type { AttemptResult } from '@busway/model';
import { decode } from '../store/codec';
import { pollMs, type Store } from '../store/store';
import { awaitCall, nextUnscheduled, type CallRef } from './scripts';

/** A job ends only when its call has, so BullMQ's own count of attempts must never run out. */
const jobOptions: JobsOptions = {
  attempts: Number.MAX_SAFE_INTEGER,
  backoff: { type: 'custom' },
  removeOnComplete: true,
  stackTraceLimit: 0,
};

/** BullMQ allows no colon in a queue's name. */
export const bullName = (service: string): string => encodeURIComponent(service);

export const bullOptions = (store: Store): Pick<QueueOptions, 'connection' | 'prefix' | 'skipVersionCheck'> => ({
  connection: store.redis,
  prefix: `${store.prefix}bull`,
  skipVersionCheck: true,
});

/**
 * One BullMQ queue per business service, so that a slow one delays no other. A job only says which call is due: the
 * call itself is stored in one step with the journal page that it depends on, which a BullMQ job cannot be.
 */
export class CallQueues {
  private readonly queues = new Map<string, Promise<Queue<CallRef>>>();

  constructor(private readonly store: Store) {}

  services(): Promise<string[]> {
    return this.store.redis.smembers(`${this.store.prefix}services`);
  }

  queue(service: string): Promise<Queue<CallRef>> {
    let queue = this.queues.get(service);
    if (!queue) {
      queue = import('bullmq').then(({ Queue }) =>
        new Queue<CallRef>(bullName(service), { ...bullOptions(this.store), streams: { events: { maxLen: 100 } } }).on(
          'error',
          (error) => this.store.report(`The queue of ${service} failed`, error),
        ),
      );
      this.queues.set(service, queue);
    }
    return queue;
  }

  /** Gives a stored call its job. Adding one twice is harmless, and `scheduleForgotten` adds one that was missed. */
  async schedule(service: string, call: CallRef): Promise<void> {
    const queue = await this.queue(service);
    await queue.add('call', call, { ...jobOptions, jobId: `${call.id}-${call.generation}` });
  }

  /** Schedules replayed calls, and those whose worker stopped between storing them and adding their jobs. */
  async scheduleForgotten(): Promise<void> {
    let scheduled: CallRef[] = [];
    do {
      const rows = await this.store.run(nextUnscheduled, { scheduled, afterMs: this.store.leaseMs / 2 });
      scheduled = await Promise.all(
        rows.map(async ([id, generation, service]) => {
          const call = { id: id.toString(), generation: generation.toString() };
          await this.schedule(service.toString(), call);
          return call;
        }),
      );
    } while (scheduled.length > 0);
  }

  /**
   * Stores a call with `open`, and waits for its answer. `resumed` says that an earlier run may have had it answered.
   * Gives nothing if Redis has lost the call, as a failover to a replica that was behind can.
   */
  async answerTo(
    id: string,
    open: () => Promise<void>,
    { resumed, checkHeld }: { resumed: boolean; checkHeld(): void },
  ): Promise<AttemptResult | undefined> {
    const { store } = this;
    const watch = store.signals.watch(`call:${id}`);
    try {
      await open();
      for (let signalled = resumed ? undefined : await watch.next(pollMs); ; signalled = await watch.next(pollMs)) {
        checkHeld();
        const answer = signalled ?? (await store.insist(awaitCall, { id, waiter: store.processId }));
        if (answer !== 1) return typeof answer === 'number' ? undefined : decode<AttemptResult>(answer);
      }
    } finally {
      watch.stop();
    }
  }
}
