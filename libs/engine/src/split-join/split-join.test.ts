import { describe, expect, it } from 'vitest';
import { answer, assign, envelope, inline, textOf } from '../testing/run';
import { act, join } from '../testing/split-join';

const add = (text) => act({ type: 'insert', variable: 'out.p', value: inline(`<n>{${text}}</n>`) });
const invoke = { type: 'invoke', service: { kind: 'business', ref: 'T/b' }, operation: 'b', input: 'q', output: 'r' };
const asking = (text, catches = []) => ({
  type: 'scope',
  variables: [{ name: 'q' }, { name: 'r' }],
  activities: [act(assign('q.p', `<t:b>{${text}}</t:b>`)), invoke, add('data($r.p)')],
  catches,
});
const oops = answer(
  envelope(
    '<s:Fault><faultcode>s:Server</faultcode><faultstring>no</faultstring><detail><oops xmlns="urn:t">why</oops></detail></s:Fault>',
  ),
  500,
);

/** Answers nobody until `count` calls are in flight, and then the last one first. */
function inReverse(count) {
  const waiting = [];
  return (call) =>
    new Promise((resolve) => {
      if (waiting.unshift(() => resolve(answer(textOf(call.message)))) === count)
        waiting.forEach((release) => setImmediate(release));
    });
}

describe('a split-join', () => {
  const each = (more) => ({
    type: 'forEach',
    counter: 'k',
    to: 'count($in.p/*)',
    activities: [asking('data($in.p/*[$k])')],
    ...more,
  });

  it('overlaps parallel invokes, and takes results as they come', async () => {
    const response = await join([each({ parallel: true })], { backend: inReverse(3) });
    expect([response.find('n'), new Set(response.calls.map(({ place }) => place)).size]).toEqual([['z', 'y', 'x'], 3]);
  });

  it('stops at its completion condition', async () => {
    expect((await join([each({ parallel: true, finishAfter: '1' })], { backend: inReverse(3) })).find('n')).toEqual([
      'z',
    ]);
    expect((await join([each({ finishAfter: '2' })])).find('n')).toEqual(['x', 'y']);
  });

  it('catches a declared fault in one branch while the others go on', async () => {
    const catches = [
      { activities: [add('"any"')] },
      {
        fault: { name: 'Oops', namespace: 'urn:t' },
        variable: 'f',
        soapFaultVariable: 'sf',
        activities: [add('data($f.p), data($sf/faultstring)')],
      },
    ];
    const backend = (call) => (textOf(call.message).includes('bad') ? oops : answer(textOf(call.message)));
    const response = await join([{ type: 'parallel', branches: [[asking('"bad"', catches)], [asking('"good"')]] }], {
      backend,
    });
    expect(response.find('n').sort()).toEqual(['good', 'why no']);
  });

  it('fails as a whole on a fault that nobody catches, or that is thrown again', async () => {
    expect(
      (await join([asking('1', [{ activities: [{ type: 'rethrow' }] }])], { backend: () => oops })).fault.reason,
    ).toMatch(/380001/);
    expect((await join([{ type: 'exit' }])).fault.reason).toMatch(/without a reply/);
  });

  it('loops, branches, copies and waits', async () => {
    const slept = [];
    const count = act(assign('c', '$c + 1'));
    const response = await join(
      [
        { type: 'copy', from: { query: '0' }, to: { variable: 'c' } },
        { type: 'while', condition: '$c < 2', activities: [count] },
        { type: 'repeatUntil', condition: 'true()', activities: [count] },
        { type: 'if', cases: [{ when: '$c = 3', then: [add('$c'), add('0')] }] },
        { type: 'copy', from: { variable: 'in.p', query: '*[2]' }, to: { variable: 'out.p', query: 'n[2]' } },
        { type: 'wait', for: '"PT1.5S"' },
        { type: 'wait', until: '"2024-02-29T00:00:09"' },
      ],
      { effects: { sleep: async (_place, ms) => void slept.push(ms) } },
    );
    expect([response.find('n'), slept]).toEqual([
      ['3', 'y'],
      [1500, 9000],
    ]);
  });

  it('ends a loop that never would', async () => {
    const activities = Array.from({ length: 1000 }, () => ({ type: 'empty' }));
    expect((await join([{ type: 'while', condition: 'true()', activities }])).fault.reason).toMatch(/limit of 1000000/);
  });
});
