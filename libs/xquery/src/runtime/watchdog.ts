import { type Context, createContext, Script } from 'node:vm';
import type { Evaluation } from './evaluation';

let watchdog: { script: Script; context: Context } | undefined;

/** Holds the time limit over code that never reports to the evaluation, at the cost of a thread for each call. */
export function watched<T>(run: Evaluation, work: () => T): T {
  const { script, context } = (watchdog ??= { script: new Script('work()'), context: createContext() });
  context.work = work;
  try {
    return script.runInContext(context, { timeout: Math.min(Math.ceil(run.remainingMs()), 2 ** 31) });
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code === 'ERR_SCRIPT_EXECUTION_TIMEOUT') run.timeOut();
    throw error;
  } finally {
    context.work = undefined;
  }
}
