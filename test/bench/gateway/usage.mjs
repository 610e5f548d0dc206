// What processes use, from Linux's /proc.
import { readdirSync, readFileSync } from 'node:fs';

const microsecondsPerTick = 10_000;

function read(path) {
  try {
    return readFileSync(path, 'utf8');
  } catch {
    return '';
  }
}

/** The process and all that it has started. */
export function family(pid) {
  const children = readdirSync(`/proc/${pid}/task`).flatMap(
    (task) => read(`/proc/${pid}/task/${task}/children`).match(/\d+/g) ?? [],
  );
  return [pid, ...children.flatMap((child) => family(Number(child)))];
}

export const sum = (numbers) => numbers.reduce((total, number) => total + number, 0);

export const percentile = (numbers, share) => numbers.toSorted((a, b) => a - b)[Math.floor(numbers.length * share)];

export const median = (numbers) => percentile(numbers, 0.5);

/** User and system time of every thread. */
export function cpuMicroseconds(pid) {
  const [user, system] = read(`/proc/${pid}/stat`).split(') ').at(-1).split(' ').slice(11, 13);
  return (Number(user) + Number(system)) * microsecondsPerTick;
}

/** `field` is VmRSS for now, or VmHWM for the most so far. */
export function residentMegabytes(pid, field = 'VmRSS') {
  return Math.round(Number(new RegExp(`${field}:\\s*(\\d+)`).exec(read(`/proc/${pid}/status`))[1]) / 1024);
}
