import { type ChildProcessWithoutNullStreams, spawn } from 'node:child_process';
import { createInterface } from 'node:readline';
import type { JavaCall, JavaValue } from '@busway/model';
import type { TransportLog } from '../contract';
import { decode, encode } from './wire';

const START_TIMEOUT_MS = 60_000;
const READY = 0;
const HEAD_BYTES = 8;

interface Pending {
  readonly messageId?: string;
  readonly timer: NodeJS.Timeout;
  resolve(value: JavaValue): void;
  reject(error: Error): void;
}

const text = (value: string): JavaValue => ({ kind: 'text', value });
const list = (items: readonly JavaValue[]): JavaValue => ({ kind: 'array', items });

/** One JVM process. It ends when its standard input closes, so it cannot outlive Busway. */
export class Jvm {
  /** False once it has ended or a call has hung in it. It then only serves the messages that hold its objects. */
  usable = true;
  readonly ready: Promise<unknown>;
  readonly ended: Promise<void>;
  private readonly child: ChildProcessWithoutNullStreams;
  private readonly pending = new Map<number, Pending>();
  private readonly holders = new Set<string>();
  private chunks: Buffer[] = [];
  private size = 0;
  private needed = HEAD_BYTES;
  private lastId = READY;
  private failure: Error | undefined;

  constructor(
    command: string,
    args: readonly string[],
    private readonly maxAnswerBytes: number,
    log: TransportLog,
  ) {
    this.child = spawn(command, args);
    this.ready = this.expect(READY, START_TIMEOUT_MS, 'The JVM did not start');
    this.ended = new Promise((resolve) => this.child.on('close', () => resolve()));
    this.child.on('error', (error) => this.end(`The JVM could not start: ${error.message}`));
    this.child.on('exit', (code, signal) => this.end(`The JVM ended with ${signal ?? `status ${code}`}`));
    this.child.stdin.on('error', () => {});
    this.child.stdout.on('data', (chunk: Buffer) => this.receive(chunk));
    createInterface({ input: this.child.stderr }).on('line', (line) => log.warn(`Java: ${line}`));
  }

  holdsObjectsOf(messageId: string): boolean {
    return this.holders.has(messageId);
  }

  async call(call: JavaCall, classPath: readonly string[], timeoutMs: number): Promise<JavaValue> {
    await this.ready;
    if (this.failure) throw this.failure;
    const { messageId, className, method, parameterTypes, returnReference = false } = call;
    const id = (this.lastId = (this.lastId % 0x7fffffff) + 1);
    const where = [text(messageId), list(classPath.map(text)), text(className), text(method)];
    this.send(id, list([...where, list(parameterTypes.map(text)), list(call.arguments), text(`${returnReference}`)]));
    return this.expect(id, timeoutMs, `${className}.${method} did not return`, messageId);
  }

  release(messageId: string): void {
    if (!this.holders.delete(messageId)) return;
    this.send(READY, text(messageId));
    this.endIfSpent();
  }

  end(reason: string): void {
    this.usable = false;
    this.failure ??= new Error(reason);
    this.holders.clear();
    for (const id of [...this.pending.keys()]) this.take(id)?.reject(this.failure);
    this.child.kill('SIGKILL');
  }

  private send(id: number, value: JavaValue): void {
    const head = Buffer.alloc(4);
    head.writeInt32BE(id);
    this.child.stdin.write(Buffer.concat([head, ...encode(value)]));
  }

  private expect(id: number, timeoutMs: number, late: string, messageId?: string): Promise<JavaValue> {
    return new Promise((resolve, reject) => {
      const timer = setTimeout(() => {
        this.usable = false;
        this.take(id)?.reject(new Error(`${late} within ${timeoutMs / 1000} s`));
        this.endIfSpent();
      }, timeoutMs);
      this.pending.set(id, { messageId, timer, resolve, reject });
    });
  }

  private take(id: number): Pending | undefined {
    const pending = this.pending.get(id);
    clearTimeout(pending?.timer);
    this.pending.delete(id);
    return pending;
  }

  private endIfSpent(): void {
    if (!this.usable && this.pending.size === 0 && this.holders.size === 0) this.end('The JVM was replaced');
  }

  private receive(chunk: Buffer): void {
    this.chunks.push(chunk);
    this.size += chunk.length;
    while (this.size >= this.needed) {
      const bytes = this.chunks.length === 1 ? this.chunks[0] : Buffer.concat(this.chunks);
      const end = HEAD_BYTES + bytes.readUInt32BE(4);
      if (end > this.maxAnswerBytes)
        return this.end(`The JVM's answer is over the limit of ${this.maxAnswerBytes} bytes`);
      const whole = bytes.length >= end;
      this.chunks = [whole ? bytes.subarray(end) : bytes];
      this.size = this.chunks[0].length;
      this.needed = whole ? HEAD_BYTES : end;
      if (whole) this.settle(bytes.readInt32BE(0), bytes.subarray(HEAD_BYTES, end));
    }
  }

  private settle(id: number, frame: Buffer): void {
    const pending = this.take(id);
    try {
      const value = decode(frame);
      if (value.kind === 'object' && pending?.messageId) this.holders.add(pending.messageId);
      pending?.resolve(value);
    } catch (error) {
      pending?.reject(error as Error);
    }
    this.endIfSpent();
  }
}
