import type { Type } from '@nestjs/common';
import { MessagePattern, Server, type CustomTransportStrategy } from '@nestjs/microservices';
import type { Bus } from './bus';
import type { EventChannel, RequestChannel } from './channel';

// eslint-disable-next-line @typescript-eslint/no-explicit-any -- A channel is invariant in what it carries.
type Channel = RequestChannel<any, any> | EventChannel<any>;
type Controller = Record<string | symbol, (...values: unknown[]) => never>;

interface Subscription {
  readonly channel: Channel;
  readonly controller: Type<Controller>;
  readonly method: string | symbol;
}

/**
 * Marks a controller's method as the `RequestHandler` or `EventHandler` of a channel. Nest finds it at start; after
 * that it is called directly, so guards, pipes, interceptors and filters do not apply.
 */
export function Handles(channel: Channel): MethodDecorator {
  return (target, method, descriptor) => {
    const subscription: Subscription = { channel, controller: target.constructor as Type<Controller>, method };
    return MessagePattern(channel.name, { subscription })(target, method, descriptor);
  };
}

export interface StreamsServerOptions {
  /** Gives the application's instance of a controller. */
  resolve<T>(controller: Type<T>): T;
  /** How many requests of a channel this process takes from Redis at a time. */
  concurrency(role: string): number;
}

/** The Nest transport strategy. It subscribes the handlers; the bus's owner starts and drains each role. */
export class StreamsServer extends Server implements CustomTransportStrategy {
  constructor(
    private readonly bus: Bus,
    private readonly options: StreamsServerOptions,
  ) {
    super();
  }

  listen(ready: (error?: unknown) => void): void {
    for (const [pattern, { extras }] of this.getHandlers()) {
      const subscription = extras?.subscription as Subscription | undefined;
      if (!subscription) return ready(new Error(`The handler of "${pattern}" must be declared with @Handles.`));
      const { channel, controller, method } = subscription;
      const instance = this.options.resolve(controller);
      const handler = instance[method].bind(instance);
      if (channel.kind === 'events') this.bus.consume(channel, handler);
      else this.bus.serve(channel, handler, this.options.concurrency(channel.role));
    }
    ready();
  }

  close(): void {}

  on(): never {
    throw new Error('The streams transport has no status events.');
  }

  unwrap<T>(): T {
    return this.bus as T;
  }
}
