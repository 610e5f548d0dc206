import type { Output } from '../api/client';
import type { Run } from '../flow/diagram';

export type TraceStep = Output<'POST /test'>['trace'][number];

export interface Line {
  readonly step: TraceStep;
  readonly depth: number;
  /** The service in whose flow the step's pointer lies. */
  readonly service?: TraceStep;
}

/** Every step, in the order in which it began. */
export function linesOf(steps: readonly TraceStep[], depth = 0, service?: TraceStep): Line[] {
  return steps.flatMap((step) => {
    const own = step.kind === 'service' ? step : service;
    return [{ step, depth, service: own }, ...linesOf(step.steps, depth + 1, own)];
  });
}

/** A service's own step stands for its whole flow, whose pointer is empty. */
export const pointerOf = (step: TraceStep): string | undefined => (step.kind === 'service' ? '' : step.pointer);

export const hasFailed = (step: TraceStep): boolean => step.fault !== undefined;

export function runsOf(lines: readonly Line[]): Map<string, Run> {
  const runs = new Map<string, Run>();
  for (const { step } of lines) {
    const pointer = pointerOf(step);
    if (pointer === undefined) continue;
    const { times = 0, durationMs = 0, failed = false } = runs.get(pointer) ?? {};
    // A pair is traced once on the way down and once on the way back, which is one run.
    runs.set(pointer, {
      times: step.kind === 'node' ? 1 : times + 1,
      durationMs: durationMs + step.durationMs,
      failed: failed || hasFailed(step) || step.steps.some((inner) => inner.kind === 'call' && hasFailed(inner)),
    });
  }
  return runs;
}
