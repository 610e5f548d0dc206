import { type AnswerListener, isHopByHop, type OutgoingRequest, type Route } from '@busway/http';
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

export function tooLarge(maxBodyBytes: number): TransportError {
  return new TransportError('transport', `The answer is larger than the limit of ${maxBodyBytes} bytes`);
}

/** Collects one answer, within the limits. */
class Collector implements AnswerListener {
  private status = 0;
  private statusText = '';
  private readonly headers: Header[] = [];
  private readonly chunks: Buffer[] = [];
  private size = 0;
  private abort: (() => void) | undefined;
  private hasFailed = false;
  private readonly timer: NodeJS.Timeout | undefined;

  constructor(
    private readonly limits: ExchangeLimits,
    private readonly resolve: (answer: HttpAnswer) => void,
    private readonly reject: (error: Error) => void,
  ) {
    if (limits.timeoutMs > 0) this.timer = setTimeout(() => this.timeOut(), limits.timeoutMs);
  }

  onConnect(abort: () => void): void {
    if (this.hasFailed) abort();
    else this.abort = abort;
  }

  onHead(status: number, statusText: string, headers: readonly Header[]): void {
    this.status = status;
    this.statusText = statusText;
    for (const header of headers) if (!isHopByHop(header[0].toLowerCase())) this.headers.push(header);
  }

  onData(chunk: Buffer): void {
    this.size += chunk.length;
    if (this.size > this.limits.maxBodyBytes) this.fail(tooLarge(this.limits.maxBodyBytes));
    else this.chunks.push(chunk);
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
    this.hasFailed = true;
    this.onError(error);
    this.abort?.();
  }
}

export function exchange(route: Route, request: OutgoingRequest, limits: ExchangeLimits): Promise<HttpAnswer> {
  return new Promise((resolve, reject) => {
    const collector = new Collector(limits, resolve, reject);
    try {
      route.send(request, collector);
    } catch (error) {
      collector.onError(error as Error);
    }
  });
}
