import type { Dispatcher } from 'undici';
import type { Header } from '@busway/model';
import { TransportError } from '../failure';

export interface HttpAnswer {
  readonly status: number;
  readonly statusText: string;
  readonly headers: Header[];
  readonly body: Buffer;
}

export interface ExchangeLimits {
  /** For the whole answer; 0 for none. */
  readonly timeoutMs: number;
  readonly maxBodyBytes: number;
}

const hopByHop = new Set([
  'connection',
  'keep-alive',
  'proxy-authenticate',
  'proxy-authorization',
  'proxy-connection',
  'te',
  'trailer',
  'transfer-encoding',
  'upgrade',
]);

export function isHopByHop(lowerCaseName: string): boolean {
  return hopByHop.has(lowerCaseName);
}

export function tooLarge(maxBodyBytes: number): TransportError {
  return new TransportError('transport', `The answer is larger than the limit of ${maxBodyBytes} bytes`);
}

/** Collects one answer. These are the callbacks that undici's client calls itself, so nothing wraps them. */
class Collector implements Dispatcher.DispatchHandler {
  private status = 0;
  private statusText = '';
  private readonly headers: Header[] = [];
  private readonly chunks: Buffer[] = [];
  private size = 0;
  private abort: ((error: Error) => void) | undefined;
  private failure: Error | undefined;
  private readonly timer: NodeJS.Timeout | undefined;

  constructor(
    private readonly limits: ExchangeLimits,
    private readonly resolve: (answer: HttpAnswer) => void,
    private readonly reject: (error: Error) => void,
  ) {
    if (limits.timeoutMs > 0) this.timer = setTimeout(() => this.timeOut(), limits.timeoutMs);
  }

  onConnect(abort: (error?: Error) => void): void {
    if (this.failure) abort(this.failure);
    else this.abort = abort;
  }

  onHeaders(status: number, raw: Buffer[], _resume: () => void, statusText: string | undefined): boolean {
    if (status < 200) return true;
    this.status = status;
    this.statusText = statusText ?? '';
    for (let index = 0; index < raw.length; index += 2) {
      const name = raw[index].toString('latin1');
      if (!hopByHop.has(name.toLowerCase())) this.headers.push([name, raw[index + 1].toString('latin1')]);
    }
    return true;
  }

  onData(chunk: Buffer): boolean {
    this.size += chunk.length;
    if (this.size > this.limits.maxBodyBytes) this.fail(tooLarge(this.limits.maxBodyBytes));
    else this.chunks.push(chunk);
    return true;
  }

  onComplete(): void {
    clearTimeout(this.timer);
    const body = this.chunks.length === 1 ? this.chunks[0] : Buffer.concat(this.chunks, this.size);
    this.resolve({ status: this.status, statusText: this.statusText, headers: this.headers, body });
  }

  onError(error: Error): void {
    clearTimeout(this.timer);
    this.reject(error);
  }

  private timeOut(): void {
    const seconds = this.limits.timeoutMs / 1000;
    this.fail(
      this.abort
        ? new TransportError('timeout', `Read timed out after ${seconds} s`)
        : new TransportError('connection', `No connection within ${seconds} s`),
    );
  }

  private fail(error: Error): void {
    this.failure = error;
    this.onError(error);
    this.abort?.(error);
  }
}

export function exchange(
  dispatcher: Dispatcher,
  request: Dispatcher.DispatchOptions,
  limits: ExchangeLimits,
): Promise<HttpAnswer> {
  return new Promise((resolve, reject) => dispatcher.dispatch(request, new Collector(limits, resolve, reject)));
}
