import type { Cluster, Redis } from 'ioredis';

type Listener = (data: Buffer | undefined) => void;

/** Wake-ups that scripts publish. They only save time: one can be lost, so whoever waits also looks for itself. */
export class Signals {
  private readonly listeners = new Map<string, Set<Listener>>();

  constructor(private readonly subscriber: Redis | Cluster) {
    subscriber.on('messageBuffer', (_channel: Buffer, message: Buffer) => {
      const end = message.indexOf(0);
      const data = end + 1 < message.length ? message.subarray(end + 1) : undefined;
      for (const listener of this.listeners.get(message.toString('utf8', 0, end)) ?? []) listener(data);
    });
  }

  /** Returns the function that stops listening. */
  on(topic: string, listener: Listener): () => void {
    const listeners = this.listeners.get(topic) ?? new Set();
    this.listeners.set(topic, listeners.add(listener));
    return () => {
      if (listeners.delete(listener) && listeners.size === 0) this.listeners.delete(topic);
    };
  }

  /** Starts to listen now, so that a signal which comes before the wait for it is not missed. */
  watch(topic: string): Watch {
    let signalled = false;
    let received: Buffer | undefined;
    let wake: (() => void) | undefined;
    const stop = this.on(topic, (data) => {
      signalled = true;
      received = data ?? received;
      wake?.();
    });
    return {
      stop,
      async next(timeoutMs) {
        if (!signalled) {
          let timer: NodeJS.Timeout | undefined;
          await new Promise<void>((resolve) => (timer = setTimeout((wake = resolve), timeoutMs)));
          clearTimeout(timer);
        }
        signalled = false;
        return received;
      },
    };
  }

  close(): void {
    this.subscriber.disconnect();
  }
}

export interface Watch {
  /** Resolves at the next signal, with its data if it has any, or with nothing after the timeout. */
  next(timeoutMs: number): Promise<Buffer | undefined>;
  stop(): void;
}
