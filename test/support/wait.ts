import { setTimeout as sleep } from 'node:timers/promises';

/** Asks until the answer is truthy, and returns it. An error counts as "not yet". */
export async function waitFor<T>(what: string, ask: () => T | Promise<T>, timeoutMs = 30_000): Promise<NonNullable<T>> {
  const deadlineMs = Date.now() + timeoutMs;
  for (let cause: unknown; ; await sleep(25)) {
    try {
      const answer = await ask();
      if (answer) return answer;
    } catch (error) {
      cause = error;
    }
    if (Date.now() > deadlineMs) throw new Error(`Waited ${timeoutMs} ms for ${what}`, { cause });
  }
}
