import { once } from 'node:events';
import { createServer, type IncomingHttpHeaders } from 'node:http';
import type { AddressInfo } from 'node:net';
import { buffer } from 'node:stream/consumers';

export interface SeenRequest {
  readonly method: string;
  readonly path: string;
  readonly headers: IncomingHttpHeaders;
  readonly body: Buffer;
  readonly text: string;
  readonly atMs: number;
}

/** `drop` closes the connection without an answer. */
export type MockAnswer = { status?: number; headers?: Record<string, string>; body?: string | Uint8Array } | 'drop';

export interface Backend {
  readonly url: string;
  readonly seen: SeenRequest[];
  /** By default an echo. */
  answer: (request: SeenRequest) => MockAnswer | Promise<MockAnswer>;
  reset(): void;
  stop(): Promise<void>;
}

const xml = 'text/xml; charset=utf-8';
const echo: Backend['answer'] = ({ body, headers }) => ({
  body,
  headers: { 'content-type': headers['content-type'] ?? xml },
});

/** A mock HTTP service on loopback that records every request. */
export async function startBackend(port = 0): Promise<Backend> {
  const server = createServer({ keepAliveTimeout: 120_000 }, async (request, response) => {
    const body = await buffer(request).catch(() => undefined);
    if (!body) return;
    const { method = '', url: path = '', headers } = request;
    const seen = { method, path, headers, body, text: body.toString(), atMs: performance.now() };
    backend.seen.push(seen);
    const answer = await backend.answer(seen);
    if (answer === 'drop') request.socket.destroy();
    else response.writeHead(answer.status ?? 200, { 'content-type': xml, ...answer.headers }).end(answer.body);
  });
  await once(server.listen(port, '127.0.0.1'), 'listening');
  const backend: Backend = {
    url: `http://127.0.0.1:${(server.address() as AddressInfo).port}`,
    seen: [],
    answer: echo,
    reset() {
      backend.seen.length = 0;
      backend.answer = echo;
    },
    async stop() {
      const closed = once(server.close(), 'close');
      server.closeAllConnections();
      await closed;
    },
  };
  return backend;
}
