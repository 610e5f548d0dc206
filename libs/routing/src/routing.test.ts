import { describe, expect, it } from 'vitest';
import { CircuitBreaker, decideRetry, planEndpoints, uriOf } from './index';

const policy = { count: 3, intervalSeconds: 1, applicationErrors: true, backoff: 1, jitter: 0, retryAfter: false };
const refusedConnection = { kind: 'failed', cause: 'connection', reason: '' } as const;
const answered = (responseCode: number, headers = []) =>
  ({ kind: 'answered', uri: '', responseCode, message: { body: Buffer.alloc(0), headers, metadata: {} } }) as const;

function story(changes, uris = ['A', 'B'], result: never = refusedConnection as never, circumstances = {}) {
  const steps: unknown[] = [uris[0]];
  for (let next = { progress: { uris, position: 0, retries: 0 } } as ReturnType<typeof decideRetry>; ;) {
    next = decideRetry({ ...policy, ...changes }, next!.progress, result, circumstances);
    if (!next) return steps.join(' ');
    steps.push(...(next.waitMs ? [next.waitMs] : []), uriOf(next.progress));
  }
}

describe('the retry policy', () => {
  it('waits only before it starts the list again', () => expect(story({})).toBe('A B 1000 A B'));

  it('retries an application error only if asked, and never a success or a refusal', () => {
    expect(story({ count: 1 }, ['A'], answered(7) as never)).toBe('A 1000 A');
    expect(story({ applicationErrors: false }, ['A'], answered(1) as never)).toBe('A');
    expect(story({ count: 1, applicationErrors: false }, ['A'])).toBe('A 1000 A');
    expect(story({}, ['A'], answered(0) as never)).toBe('A');
    expect(story({}, ['A'], { ...refusedConnection, cause: 'refused' } as never)).toBe('A');
  });

  it('skips an offline endpoint without using up an attempt or the wait', () => {
    expect(story({ count: 2 }, ['A', 'B'], undefined, { usable: (uri) => uri === 'A' })).toBe('A 1000 A 1000 A');
  });

  it('backs off up to a ceiling, with jitter', () => {
    expect(story({ backoff: 3, maxIntervalSeconds: 5 }, ['A'])).toBe('A 1000 A 3000 A 5000 A');
    expect(story({ count: 1, jitter: 0.5 }, ['A'], undefined, { random: () => 0.5 })).toBe('A 750 A');
  });

  it.each([
    ['7', 7000],
    ['Thu, 01 Jan 1970 00:00:09 GMT', 9000],
    ['soon', 1000],
    ['999999999', 3_600_000],
  ])('follows Retry-After: %s', (value, waitMs) => {
    const result = answered(1, [['Retry-After', value]] as never) as never;
    expect(story({ count: 1, retryAfter: true }, ['A'], result, { nowMs: 0 })).toBe(`A ${waitMs} A`);
    expect(story({ count: 1 }, ['A'], result)).toBe('A 1000 A');
  });
});

describe('load balancing', () => {
  const endpoints = [
    { uri: 'A', weight: 1 },
    { uri: 'B', weight: 3 },
    { uri: 'C', weight: 0 },
  ];

  it('rotates, or keeps the listed order', () => {
    expect([0, 1, 2, 3].map((turn) => planEndpoints(endpoints, 'round-robin', turn).join(''))).toEqual([
      'ABC',
      'BCA',
      'CAB',
      'ABC',
    ]);
    expect(planEndpoints(endpoints, 'none', 1).join('')).toBe('ABC');
  });

  it.each([
    ['random', [1 / 3, 1 / 3, 1 / 3]],
    ['weighted-random', [0.25, 0.75, 0]],
  ] as const)('draws the first endpoint fairly: %s', (balancing, shares) => {
    let seed = 1;
    const random = () => (seed = (seed * 48_271) % 2_147_483_647) / 2_147_483_647;
    const firsts = Array.from({ length: 4000 }, () => planEndpoints(endpoints, balancing, 0, random)[0]);
    endpoints.forEach(({ uri }, i) =>
      expect(firsts.filter((first) => first === uri).length / 4000).toBeCloseTo(shares[i], 1),
    );
  });
});

it('a circuit breaker opens, lets one trial through, and closes on success', () => {
  const [breaker, terms] = [new CircuitBreaker(), { failures: 2, openSeconds: 1 }];
  breaker.record(terms, true, 0);
  expect(breaker.admit(terms, 0)).toBe(true);
  breaker.record(terms, true, 0);
  expect([999, 1000, 1001].map((nowMs) => breaker.admit(terms, nowMs))).toEqual([false, true, false]);
  breaker.record(terms, false, 1002);
  expect([1003, 1004].map((nowMs) => breaker.admit(terms, nowMs))).toEqual([true, true]);
});
