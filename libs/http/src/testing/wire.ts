import { once } from 'node:events';
import type { AddressInfo, Server, Socket } from 'node:net';
import { setImmediate as nextTurn } from 'node:timers/promises';
import fc from 'fast-check';
import { onTestFinished } from 'vitest';

export async function listen(server: Server) {
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const sockets = new Set<Socket>();
  server.on('connection', (socket) => sockets.add(socket));
  onTestFinished(() => {
    server.close();
    for (const socket of sockets) socket.destroy();
  });
  return (server.address() as AddressInfo).port;
}

export const cuts = fc.array(fc.nat(300), { maxLength: 3 });

/** Lets the other side read each piece before the next is written. */
export async function writeInPieces(socket: Socket, text: string, sizes: number[]) {
  for (const size of [...sizes, Infinity]) {
    socket.setNoDelay().write(text.slice(0, size), 'latin1');
    text = text.slice(size);
    await nextTurn();
    await nextTurn();
  }
}

const awkward = [
  '',
  ' ',
  '\t',
  '\r',
  '\n',
  '\r\n',
  '\r\n ',
  '\0',
  '\x7f',
  '\x0b',
  '\xa0',
  'é',
  ':',
  ',',
  ';',
  '+',
  '-',
  '0',
  '9',
  'x',
  '#',
];

/** Each text with up to two characters inserted, replaced or removed. */
export const damaged = (texts: fc.Arbitrary<string>) =>
  fc
    .tuple(texts, fc.array(fc.tuple(fc.noBias(fc.nat()), fc.nat(1), fc.constantFrom(...awkward)), { maxLength: 2 }))
    .map(([whole, changes]) =>
      changes.reduce((text, [at, removed, put]) => {
        at %= text.length;
        return text.slice(0, at) + put + text.slice(at + removed);
      }, whole),
    );

export const chunked = (body: string, extension = '') =>
  `${(body.match(/.{1,17}/gs) ?? []).map((part) => `${part.length.toString(16)}${extension}\r\n${part}\r\n`).join('')}0\r\n`;
