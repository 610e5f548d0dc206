import { randomInt } from 'node:crypto';
import { digest } from '../polling';

const TIME_FIELDS = /y+|M+|d+|H+|m+|s+|S+/g;

let lastSequence = 0n;

/** Rises within a process. A durable call's number comes from its key instead, so that a repeat gets the same. */
function sequenceNumber(key: string | undefined): string {
  if (key) return BigInt(`0x${digest(key).slice(0, 15)}`).toString();
  const now = BigInt(Date.now()) * 100_000n + BigInt(randomInt(100_000));
  return (lastSequence = now > lastSequence ? now : lastSequence + 1n).toString();
}

function timeText(pattern: string, timeZone: string | undefined): string {
  const now = new Date();
  const local = /^[+-]/.test(timeZone ?? '')
    ? new Date(now.getTime() - Date.parse(`1970-01-01T00:00:00${timeZone}`)).toISOString()
    : now.toLocaleString('sv', { timeZone });
  const parts = [...local.match(/\d+/g)!.slice(0, 6), now.toISOString().slice(-4, -1)];
  return pattern.replace(TIME_FIELDS, (field) => {
    const part = parts['yMdHmsS'.indexOf(field[0])];
    return field === 'yy' ? part.slice(2) : part;
  });
}

export interface FileName {
  readonly name: string;
  /** For a name that has only a time in it: the one to take if another process or an earlier run has used it. */
  readonly spare?: string;
}

/** Fills `%SEQ%` and times such as `%yyMMddHHmmss%`. Two files of one moment would share a name, so the second gets a number. */
export function namerOf(
  convention: string,
  appends: boolean,
  timeZone?: string,
): (key: string | undefined) => FileName {
  let last: string | undefined;
  return (key) => {
    const name = convention.replace(/%([^%]+)%/g, (_, part: string) =>
      part === 'SEQ' ? sequenceNumber(key) : timeText(part, timeZone),
    );
    if (name === convention || appends || convention.includes('%SEQ%')) return { name };
    const spare = name.replace(/(\.[^.]*)?$/, `_${sequenceNumber(key)}$1`);
    if (name === last) return { name: spare };
    last = name;
    return { name, spare };
  };
}
