import type { BusFailure } from './channel';

/** A request on a work stream. One that nobody waits for has id 0 and deadline 0. */
export type WireRequest = [from: string, id: number, deadlineMs: number, request: unknown];

/** What arrives in a process's inbox. */
export type WireReply =
  [kind: 'answer', id: number, answer: unknown] | [kind: 'error', id: number, failure: BusFailure, message: string];
