import { readSettings, Runtime } from '@busway/cluster';

/**
 * Joins the test's own process to a cluster, silently. `flags` are those of `serve` without the dashes; give each test
 * a `namespace` to share one Redis. Add parts and handlers, then `start()`, and `stop()` at the end.
 */
export function connectRuntime(redisUrl: string, flags: Record<string, string> = {}): Promise<Runtime> {
  return Runtime.connect(readSettings({ redis: redisUrl, 'log-level': 'silent', drain: '2', ...flags }, {}));
}
