import type { Socket } from 'node:net';
import { whenTimeAllows } from '../turn';
import { portLimits } from './limits';
import { readPlainHead, type PlainHead } from './plain-head';
import { PlainRequest, type RequestOwner } from './plain-request';
import type { HttpRequest } from './request';

export interface ConnectionOwner {
  readonly isClosing: boolean;
  receive(request: HttpRequest): void;
  /** Gives the socket to `node:http` for good. */
  handOver(socket: Socket): void;
}

/** Serves a connection for as long as its requests are plain and come one at a time. */
export class PlainConnection implements RequestOwner {
  private request: PlainRequest | undefined = undefined;
  private lastHead: PlainHead | undefined = undefined;
  /** What came after the open request. */
  private surplus: Buffer | undefined = undefined;
  /** How long it has been idle, or waiting for one body. */
  private waitedMs = 0;

  constructor(
    readonly socket: Socket,
    private readonly owner: ConnectionOwner,
  ) {
    socket.on('data', this.read).on('end', this.end).on('error', this.fail).on('close', this.abort);
  }

  get isClosing(): boolean {
    return this.owner.isClosing;
  }

  get isIdle(): boolean {
    return !this.request && this.socket.writableLength === 0;
  }

  finished(): void {
    this.request = undefined;
    this.waitedMs = 0;
    if (this.surplus) this.handOver(this.surplus);
  }

  /** Closes the connection if it has now waited too long. */
  age(elapsedMs: number): void {
    if (!this.isIdle && this.request?.isComplete !== false) return;
    const { requestTimeout, keepAliveTimeout, headersTimeout } = portLimits;
    const limitMs = this.request ? requestTimeout : this.lastHead ? keepAliveTimeout : headersTimeout;
    if (this.waitedMs >= limitMs) this.socket.destroy();
    this.waitedMs += elapsedMs;
  }

  private readonly read = (chunk: Buffer): void => {
    let { request } = this;
    let start = 0;
    if (!request) {
      const head = this.socket.writableNeedDrain ? undefined : readPlainHead(chunk, this.lastHead);
      if (!head) return this.handOver(chunk);
      const arrived = (request = this.request = new PlainRequest(head, this));
      this.lastHead = head;
      this.waitedMs = 0;
      start = head.headBytes;
      whenTimeAllows(() => this.owner.receive(arrived));
    }
    const end = Math.min(chunk.length, start + request.missingBytes);
    if (end < chunk.length) {
      this.surplus = chunk.subarray(end);
      this.socket.pause();
    }
    if (end > start) request.add(end - start === chunk.length ? chunk : chunk.subarray(start, end));
  };

  private readonly end = (): void => void this.socket.end();
  private readonly fail = (): void => void this.socket.destroy();
  private readonly abort = (): void => this.request?.abort();

  private handOver(unread: Buffer): void {
    const { socket } = this;
    if (!socket.writable) return void socket.destroy();
    socket.off('data', this.read).off('end', this.end).off('error', this.fail).off('close', this.abort);
    socket.pause().unshift(unread);
    this.owner.handOver(socket);
    socket.resume();
  }
}
