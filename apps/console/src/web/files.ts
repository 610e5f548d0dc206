import { readFile } from 'node:fs/promises';
import { extname, join } from 'node:path';
import { promisify } from 'node:util';
import { gzip } from 'node:zlib';
import type { FastifyReply, FastifyRequest } from 'fastify';

const mediaTypes: Readonly<Record<string, string>> = {
  '.js': 'text/javascript; charset=utf-8',
  '.css': 'text/css; charset=utf-8',
  '.json': 'application/json',
  '.txt': 'text/plain; charset=utf-8',
  '.svg': 'image/svg+xml',
  '.woff2': 'font/woff2',
  '.png': 'image/png',
};

/** No segment begins with a dot, so the path cannot leave its folder. */
const plainPath = /^(\/[\w-][\w.-]*)+$/;
const compressed = new Map<string, Buffer>();

export const pathOf = ({ url }: FastifyRequest): string => url.split('?', 1)[0];

export async function sendNotFound(reply: FastifyReply, text = 'There is no such file.'): Promise<void> {
  return reply.code(404).type('text/plain; charset=utf-8').send(text);
}

/** Sends a file of a built page. A script or style sheet has its content's hash in its name, and so never changes. */
export async function sendFile(
  request: FastifyRequest,
  reply: FastifyReply,
  folder: string,
  path: string,
): Promise<void> {
  const type = mediaTypes[extname(path)];
  const file = join(folder, path);
  const bytes = type && plainPath.test(path) ? await readFile(file).catch(() => undefined) : undefined;
  if (!bytes) return sendNotFound(reply);
  if (!/\.(js|css)$/.test(path)) return reply.type(type).header('cache-control', 'max-age=3600').send(bytes);
  reply.type(type).headers({ 'cache-control': 'max-age=31536000, immutable', vary: 'accept-encoding' });
  if (!/\bgzip\b/.test(String(request.headers['accept-encoding']))) return reply.send(bytes);
  if (!compressed.has(file)) compressed.set(file, await promisify(gzip)(bytes));
  return reply.header('content-encoding', 'gzip').send(compressed.get(file));
}
