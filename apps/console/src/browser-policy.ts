import { randomBytes } from 'node:crypto';
import type { FastifyInstance, FastifyReply } from 'fastify';

const nonces = new WeakMap<FastifyReply, string>();

/** Lets the page in this reply add style elements that carry the nonce. */
export function nonceOf(reply: FastifyReply): string {
  if (!nonces.has(reply)) nonces.set(reply, randomBytes(16).toString('base64'));
  return nonces.get(reply)!;
}

const policyWith = (nonce: string | undefined): string =>
  [
    "default-src 'none'",
    "script-src 'self'",
    `style-src 'self'${nonce ? ` 'nonce-${nonce}'` : ''}`,
    "img-src 'self' data:",
    "font-src 'self'",
    "connect-src 'self'",
    "form-action 'self'",
    "base-uri 'none'",
    "frame-ancestors 'none'",
  ].join('; ');

/** Every answer on the console port limits what a browser may do with it. One that brings its own policy keeps that. */
export function restrictBrowsers(fastify: FastifyInstance): void {
  fastify.addHook('onSend', (_request, reply, payload, done) => {
    if (!reply.hasHeader('content-security-policy'))
      reply.header('content-security-policy', policyWith(nonces.get(reply)));
    reply.headers({
      'x-content-type-options': 'nosniff',
      'referrer-policy': 'no-referrer',
      'cross-origin-resource-policy': 'same-origin',
      'cross-origin-opener-policy': 'same-origin',
    });
    done(null, payload);
  });
}
