import type { Socket } from 'node:net';
import { Command } from 'ioredis';
import { lengthOf } from './envelope';

/** A command whose last argument goes to the socket in its pieces. ioredis would copy it twice. */
export class PieceCommand extends Command {
  constructor(
    name: string,
    args: (string | number)[],
    private readonly pieces: readonly Uint8Array[],
  ) {
    super(name, [...args, ''], { replyEncoding: 'utf8' });
  }

  /** ioredis writes the result to `socket` at once. */
  override toWritable(socket: Socket): string {
    const start = (super.toWritable(socket) as string).slice(0, -'$0\r\n\r\n'.length);
    socket.cork();
    process.nextTick(() => socket.uncork());
    socket.write(`${start}$${lengthOf(this.pieces)}\r\n`);
    for (const piece of this.pieces) socket.write(piece);
    return '\r\n';
  }
}
