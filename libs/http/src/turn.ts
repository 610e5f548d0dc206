import type { Socket } from 'node:net';

/**
 * A turn of the event loop has three stages: read every socket that is ready, work on all that came, write all that
 * resulted. System calls push the work's code out of the processor's caches, so it costs far less when none interrupts it.
 */
const stages: Record<'work' | 'writes', (() => void)[]> = { work: [], writes: [] };

function run(stage: keyof typeof stages): void {
  const tasks = stages[stage];
  if (tasks.length === 0) return;
  stages[stage] = [];
  for (const task of tasks) task();
}

const work = (): void => run('work');
const write = (): void => run('writes');
let isWriteDue = false;

export function afterReads(task: () => void): void {
  if (stages.work.push(task) > 1) return;
  setImmediate(work);
  // The promises that the work settles run between the two.
  scheduleWrites();
}

export function afterWork(task: () => void): void {
  stages.writes.push(task);
  if (!isWriteDue) scheduleWrites();
}

function scheduleWrites(): void {
  isWriteDue = true;
  setImmediate(() => {
    isWriteDue = false;
    write();
  });
}

/** Below this, copying a body behind its head costs less than handing the socket two pieces. */
const joinedBytes = 16 * 1024;

export function writeMessage(socket: Socket, head: string, body: Uint8Array | undefined): void {
  if (!body?.length) {
    socket.write(head, 'latin1');
  } else if (body.length <= joinedBytes) {
    const message = Buffer.allocUnsafe(head.length + body.length);
    message.write(head, 0, head.length, 'latin1');
    message.set(body, head.length);
    socket.write(message);
  } else {
    socket.cork();
    socket.write(head, 'latin1');
    socket.write(body);
    socket.uncork();
  }
}
