import { headerValue, type AttemptResult } from '@busway/model';

export interface RetryPolicy {
  /** Attempts after the first, across all endpoints. */
  readonly count: number;
  /** Waited only before the list of endpoints starts again. */
  readonly intervalMs: number;
  readonly applicationErrors: boolean;
  /** Multiplies the interval after each pass through the list. `jitter` is the share of a wait that is left to chance. */
  readonly backoff?: { readonly factor: number; readonly maxMs: number; readonly jitter: number };
  /** Waits at least as long as a `Retry-After` header asks, up to this much. Absent: the header is ignored. */
  readonly retryAfterMaxMs?: number;
}

/** How far a call has come. It is JSON, so any process can carry on from it. */
export interface Progress {
  /** From `planEndpoints`. */
  readonly uris: readonly string[];
  /** Counts the steps through `uris`, over all passes. The current endpoint is `uriOf(progress)`. */
  readonly position: number;
  /** The attempts made before the current one. */
  readonly retries: number;
}

export interface NextAttempt {
  readonly progress: Progress;
  readonly waitMs: number;
}

export interface RetryCircumstances {
  /** False for an endpoint that is offline. */
  usable?(uri: string): boolean;
  random?(): number;
  readonly nowMs?: number;
}

export const uriOf = ({ uris, position }: Progress): string => uris[position % uris.length];

export const succeeded = (result: AttemptResult): boolean => result.kind === 'answered' && result.responseCode === 0;

/** Whether the policy allows another attempt after this result. */
export function isRetryable(policy: RetryPolicy, progress: Progress, result: AttemptResult): boolean {
  if (progress.retries >= policy.count) return false;
  if (result.kind === 'answered') return result.responseCode !== 0 && policy.applicationErrors;
  return result.cause === 'connection' || result.cause === 'timeout' || result.cause === 'transport';
}

/** What follows an attempt, or nothing if its result stands. With URIs A and B and a count of 3: A, B, wait, A, B. */
export function decideRetry(
  policy: RetryPolicy,
  progress: Progress,
  result: AttemptResult,
  { usable = () => true, random = Math.random, nowMs = Date.now() }: RetryCircumstances = {},
): NextAttempt | undefined {
  if (!isRetryable(policy, progress, result)) return undefined;
  const { uris } = progress;
  // With every endpoint offline this comes round to the same one, after a wait in which it may return.
  let position = progress.position + 1;
  while (position < progress.position + uris.length && !usable(uris[position % uris.length])) position++;
  const next = { uris, position, retries: progress.retries + 1 };

  const pass = Math.floor(position / uris.length);
  if (pass === Math.floor(progress.position / uris.length)) return { progress: next, waitMs: 0 };
  const asked = Math.min(retryAfterMs(result, nowMs), policy.retryAfterMaxMs ?? 0);
  return { progress: next, waitMs: Math.round(Math.max(intervalMs(policy, pass, random), asked)) };
}

function intervalMs({ intervalMs, backoff }: RetryPolicy, pass: number, random: () => number): number {
  if (!backoff || intervalMs === 0) return intervalMs;
  return Math.min(intervalMs * backoff.factor ** (pass - 1), backoff.maxMs) * (1 - backoff.jitter * random());
}

function retryAfterMs(result: AttemptResult, nowMs: number): number {
  const value = result.kind === 'answered' ? headerValue(result.message.headers, 'retry-after')?.trim() : undefined;
  if (!value) return 0;
  return /^\d+$/.test(value) ? Number(value) * 1000 : Math.max(0, Date.parse(value) - nowMs || 0);
}
