import type { Runtime } from '@busway/cluster';
import { slaRuleSchema, type TraceStep } from '@busway/model';
import { startRedis, type TestRedis } from '@busway/test-support/redis';
import { connectRuntime } from '@busway/test-support/runtime';
import fc from 'fast-check';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { clipTrace } from './clip';
import { merge, summarize, type Series } from './measure';
import { Exposition } from './prometheus';
import { Recorder } from './recorder';
import { isInForce, violationOf } from './sla';
import { ClusterStatistics } from './statistics';

function recorded(durations: number[], ref = 'A/B') {
  const recorder = new Recorder();
  for (const ms of durations) recorder.service('proxy', ref, undefined, ms, ms >= 100);
  return recorder.take();
}

describe('the recorder', () => {
  it('gives percentiles within 5%, however the figures were split between processes', () => {
    const durations = fc.array(fc.double({ min: 0.1, max: 1e6, noNaN: true }), { minLength: 1, maxLength: 200 });
    const property = fc.property(durations, durations, (some, others) => {
      const figures = summarize(merge(recorded(some)[0][1], recorded(others)[0][1]));
      const sorted = [...some, ...others].sort((a, b) => a - b);
      expect(figures.messages).toBe(sorted.length);
      for (const [share, ms] of [
        [0.5, figures.p50Ms],
        [0.95, figures.p95Ms],
        [1, figures.maxMs],
      ]) {
        expect(Math.abs(ms / sorted[Math.ceil(share * sorted.length) - 1] - 1)).toBeLessThan(0.05);
      }
    });
    fc.assert(property, { seed: 6 });
  });

  it('hands each figure over once, hides logins, and bounds computed endpoints', () => {
    const recorder = new Recorder();
    for (let n = 0; n < 600; n++) recorder.endpoint('A/B', `http://ann:secret@host/${n}?token=1`, 1, false);
    const figures = recorder.take();
    expect([figures.length, figures[0][0][3], figures[500][0][3], figures[500][1].messages]).toEqual([
      501,
      'http://host/0',
      '(other)',
      100,
    ]);
    expect(recorder.take()).toEqual([]);
  });
});

describe("the cluster's statistics", () => {
  let redis: TestRedis;
  let runtime: Runtime;
  beforeAll(async () => void (runtime = await connectRuntime((redis = await startRedis()).url)));
  afterAll(() => runtime.stop().then(() => redis.stop()));

  it('merges processes, counts a repeated flush once, and keeps intervals through a reset', async () => {
    const statistics = new ClusterStatistics(runtime);
    const series: Series = ['proxy', 'A/B'];
    const nowMs = Date.UTC(2026, 2, 1, 12, 30, 10);
    await statistics.add('one', 1, recorded([2, 400]), nowMs - 20 * 60_000);
    await statistics.add('two', 1, recorded([10, 30]), nowMs);
    await statistics.add('two', 1, recorded([10, 30]), nowMs);
    expect(summarize((await statistics.sinceReset([series]))[0])).toMatchObject({
      messages: 4,
      errors: 1,
      minMs: 2,
      meanMs: 110.5,
      maxMs: 400,
    });
    await statistics.reset('A/B');
    expect(await statistics.sinceReset([series])).toEqual([{}]);
    const recent = async (minutes: number) => (await statistics.recent([series], minutes, nowMs))[0].messages;
    expect([await recent(10), await recent(30), await recent(600)]).toEqual([2, 4, 4]);
    expect((await statistics.timeSeries(series, '5s', 3, nowMs + 5000)).map(({ messages }) => messages)).toEqual([
      0, 2, 0,
    ]);
  });
});

it('writes cumulative Prometheus buckets with escaped labels', () => {
  const metrics = new Exposition();
  metrics.statistics(recorded([0.5, 3, 3.9, 100], 'A/"B"\n'));
  const labels = 'kind="proxy",service="A/\\"B\\"\\n"';
  expect(metrics.toString().split('\n')).toEqual(
    expect.arrayContaining([
      `busway_service_errors_total{${labels}} 1`,
      `busway_service_duration_seconds_bucket{${labels},le="0.004"} 3`,
      `busway_service_duration_seconds_bucket{${labels},le="+Inf"} 4`,
    ]),
  );
});

describe('an SLA rule', () => {
  const rule = (fields: object) => slaRuleSchema.parse({ name: 'r', ...fields });
  const observed = (durations: number[]) => ({ ...summarize(recorded(durations)[0]?.[1]), offlineEndpoints: 0 });
  const tests = [
    { statistic: 'max-ms', operator: '>', value: 50 },
    { statistic: 'success-percent', operator: '<', value: 90 },
  ];

  it('combines its tests, and finds nothing wrong with the times of an idle service', () => {
    const violation = (match: string, durations: number[]) =>
      violationOf(rule({ tests, match }), [observed(durations), observed(durations)]);
    expect([violation('all', [60]), violation('any', [60]), violation('any', [])]).toEqual([
      undefined,
      'max-ms is 60 (> 50)',
      undefined,
    ]);
    expect(violation('all', [1, 200])).toBe('max-ms is 200 (> 50), success-percent is 50 (< 90)');
  });

  it("keeps its hours and expiry in the site's time zone", () => {
    const at = Date.UTC(2026, 2, 1, 23, 30);
    const night = rule({ from: '22:00', until: '6:00' });
    expect([isInForce(night, at), isInForce(night, at, '+08:00'), isInForce(night, at, 'America/New_York')]).toEqual([
      true,
      false,
      false,
    ]);
    expect([
      isInForce(rule({ expires: '2026-03-01' }), at),
      isInForce(rule({ expires: '2026-03-01' }), at, 'Europe/Paris'),
    ]).toEqual([true, false]);
  });
});

it('clips a trace that is too large to store, and says so', () => {
  const step: TraceStep = {
    kind: 'action',
    name: 'assign',
    startedMs: 0,
    durationMs: 0,
    changes: [{ name: 'x', after: 'x'.repeat(20_000) }],
    steps: [],
  };
  const clipped = clipTrace(Array(6000).fill(step));
  expect([clipped[0].changes[0].after!.slice(-22), clipped.at(-1)!.name]).toEqual([
    '(3616 more characters)',
    '(1000 more steps)',
  ]);
  expect(JSON.stringify(clipped).length).toBeLessThan(2_500_000);
});
