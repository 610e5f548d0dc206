import { readFile } from 'node:fs/promises';
import { join } from 'node:path';
import type { FastifyReply, FastifyRequest } from 'fastify';
import { nonceOf } from '../browser-policy';
import { pathOf, sendFile, sendNotFound } from './files';

/** The build puts the web console beside the bundle that this module is part of. */
const folder = join(import.meta.dirname, 'web');

/** The web console is one page that shows the view for its address. It holds no data, so it needs no login. */
export async function sendPage(request: FastifyRequest, reply: FastifyReply): Promise<void> {
  const path = pathOf(request);
  if (/^\/(assets\/|[^/]+\.\w+$)/.test(path)) return sendFile(request, reply, folder, path);
  const page = await readFile(join(folder, 'index.html'), 'utf8').catch(() => undefined);
  if (!page) return sendNotFound(reply, 'This build has no web console. Run: npm run build');
  return reply
    .type('text/html; charset=utf-8')
    .header('cache-control', 'no-store')
    .send(page.replace('CSP_NONCE', nonceOf(reply)));
}
