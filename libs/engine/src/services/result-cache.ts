import type { BusinessService, OutboundCall } from '@busway/model';
import { castText, type Duration, stringValue, xs } from '@busway/xquery';
import { bindingOf } from '../bindings/bindings';
import type { Content } from '../context/content';
import type { FlowContext } from '../context/flow-context';
import { compileExpression } from '../expressions/expression';
import type { Program } from '../program';
import { type Scope, serviceScope, within } from '../scope';
import { unrunnable } from '../unrunnable';

type CacheKey = (context: FlowContext, content: Content) => Promise<OutboundCall['cache']>;

export function durationMs(text: string): number {
  return (castText(text, xs.dayTimeDuration) as Duration).seconds.toNumber() * 1000;
}

/** The expressions see the outbound message. `$outbound`'s `cache-token` and `cache-ttl` override them. */
export function compileCacheKey({ resultCache }: BusinessService, outer: Scope): CacheKey | undefined {
  if (!resultCache?.enabled) return undefined;
  if (resultCache.ttl && resultCache.ttlFrom === 'response') {
    throw unrunnable(
      'unsupported',
      'unsupported-setting',
      'A cache life that is read from the response is not implemented',
    );
  }
  const scope = within(outer, 'resultCache');
  const [tokenOf, ttlOf] = [resultCache.token, resultCache.ttl].map(
    (value) => value && compileExpression(value, scope),
  );
  return async (context, content) => {
    const { metadata } = context.outbound!.state.request;
    const [flowContent, flowOperation] = [context.content, context.operation];
    context.content = content;
    context.operation = context.outbound!.state.operation;
    try {
      const token = metadata['cache-token'] || (await tokenOf?.(context))?.map(stringValue).join(' ');
      const ttl = metadata['cache-ttl'] || stringValue((await ttlOf?.(context))?.[0]);
      return token ? { token, ttlMs: ttl ? durationMs(ttl) : resultCache.ttlSeconds * 1000 } : undefined;
    } finally {
      context.content = flowContent;
      context.operation = flowOperation;
    }
  };
}

export function cacheKeyOf(program: Program, service: BusinessService): CacheKey | undefined {
  return compileCacheKey(service, serviceScope(program, service, bindingOf(program, service)));
}
