import type { OnReadOpts, Socket } from 'node:net';
import type { Readable } from 'node:stream';
import { afterReads } from '../turn';
import { writeMessage } from '../write-message';
import { AnswerReader } from './answer-reader';
import { sizeOf, takesBody, type Call } from './call';
import { httpError, type StreamedBody } from './contract';

export interface ConnectionOwner {
  /** The connection may take another call, and the server will keep it open this long. */
  freed(connection: Connection, keepAliveMs: number): void;
  closed(connection: Connection): void;
}

/** Each read is dealt with before the next, so all connections share it. */
const readBuffer = Buffer.allocUnsafeSlow(64 * 1024);

/** One connection to a server, with one call at a time. */
export class Connection {
  readonly socket: Socket;
  private readonly reader = new AnswerReader();
  private call: Call | undefined;
  private upload: Readable | undefined = undefined;
  /** For its owner: when it has been idle for too long, by `performance.now`. */
  idleUntilMs = 0;
  private silentMs = 0;
  private unwrittenBytes = 0;
  private isClosed = false;

  constructor(
    connect: (onread: OnReadOpts) => Socket,
    connectTimeoutMs: number,
    first: Call,
    private readonly owner: ConnectionOwner,
  ) {
    this.call = first;
    const socket = (this.socket = connect({ buffer: readBuffer, callback: (length) => (this.read(length), true) }));
    const timeOut = (): void =>
      this.close(httpError('ERR_CONNECT_TIMEOUT', `No connection within ${connectTimeoutMs / 1000} s`));
    const timer = setTimeout(timeOut, connectTimeoutMs);
    socket.once('encrypted' in socket ? 'secureConnect' : 'connect', () => {
      clearTimeout(timer);
      socket.setNoDelay(true).setKeepAlive(true, 60_000);
      this.send(first);
    });
    socket.on('error', (error) => this.close(error));
    socket.on('end', () => (this.call && this.reader.endsWithConnection ? this.complete(this.call) : this.close()));
    socket.on('close', () => {
      clearTimeout(timer);
      this.close();
    });
  }

  send(call: Call): void {
    const { head, request, listener } = call;
    this.call = call;
    this.silentMs = 0;
    listener.onConnect(() => this.call === call && this.abandon());
    if (this.isClosed) return;
    this.reader.expect(listener, request.method === 'HEAD');
    const { body } = request;
    if (body === null || body instanceof Uint8Array) writeMessage(this.socket, head, body ?? undefined);
    else this.stream(head, body);
  }

  /** Fails the call if the server has now been silent for too long. Taking bytes counts as a sign of life. */
  age(elapsedMs: number): void {
    const limitMs = this.call?.request.maxSilenceMs;
    if (!limitMs) return;
    if (this.unwrittenBytes !== this.socket.writableLength) this.silentMs = 0;
    this.unwrittenBytes = this.socket.writableLength;
    if (this.silentMs >= limitMs) this.close(httpError('ETIMEDOUT', `The server sent nothing for ${limitMs / 1000} s`));
    this.silentMs += elapsedMs;
  }

  close(error?: Error): void {
    const { call } = this;
    this.abandon();
    call?.listener.onError(error ?? httpError('ECONNRESET', 'The server closed the connection before it had answered'));
  }

  private abandon(): void {
    this.call = undefined;
    if (this.isClosed) return;
    this.isClosed = true;
    this.upload?.destroy();
    this.socket.destroy();
    this.owner.closed(this);
  }

  private stream(head: string, { size, open }: StreamedBody): void {
    const upload = (this.upload = open());
    let sent = 0;
    const changed = (): void => this.close(httpError('ERR_HTTP_REQUEST', 'The content changed while it was sent'));
    writeMessage(this.socket, head, undefined);
    upload.on('error', (error) => this.close(error));
    upload.on('data', (chunk: Buffer) => {
      this.silentMs = 0;
      if ((sent += chunk.length) > size) changed();
      else if (!this.socket.write(chunk)) {
        upload.pause();
        this.socket.once('drain', () => upload.resume());
      }
    });
    upload.on('end', () => (sent < size ? changed() : (this.upload = undefined)));
  }

  private read(length: number): void {
    const { call } = this;
    if (!call) return this.close();
    this.silentMs = 0;
    try {
      if (this.reader.read(readBuffer, length) && this.call === call) this.complete(call);
    } catch (error) {
      this.close(error as Error);
    }
  }

  private complete({ request, listener }: Call): void {
    this.call = undefined;
    const { keepAliveMs } = this.reader;
    // A server may have left unread a body that it answered early, or that it did not expect.
    const mayHoldBody =
      this.upload !== undefined ||
      this.socket.writableLength > 0 ||
      (!takesBody(request.method) && sizeOf(request) > 0);
    if (keepAliveMs === 0 || mayHoldBody) this.abandon();
    else this.owner.freed(this, keepAliveMs);
    afterReads(() => listener.onComplete());
  }
}
