import { exceed, fail } from '../error';

/** A `number` whenever it is a safe integer, and never minus zero, so `===` compares two of them. */
export type Integer = number | bigint;

const MAX_SAFE = Number.MAX_SAFE_INTEGER;
const MAX_SAFE_BIG = BigInt(MAX_SAFE);

/** One operation on a longer number could outlast the time limit, and cannot be interrupted. */
export const MAX_DIGITS = 10_000;
const TOO_LARGE = 10n ** BigInt(MAX_DIGITS);
const TOO_SMALL = -TOO_LARGE;

export function tooManyDigits(): never {
  return exceed(`A number has more than ${MAX_DIGITS} digits`);
}

export function narrow(value: bigint): Integer {
  if (value <= MAX_SAFE_BIG && value >= -MAX_SAFE_BIG) return Number(value);
  return value >= TOO_LARGE || value <= TOO_SMALL ? tooManyDigits() : value;
}

/** `digits` may have a sign. */
export function integerFromDigits(digits: string): Integer {
  if (digits.length < 16) return Number(digits) + 0;
  return digits.length > MAX_DIGITS ? tooManyDigits() : narrow(BigInt(digits));
}

export function addIntegers(a: Integer, b: Integer): Integer {
  if (typeof a === 'number' && typeof b === 'number') {
    const sum = a + b;
    if (sum <= MAX_SAFE && sum >= -MAX_SAFE) return sum;
  }
  return narrow(BigInt(a) + BigInt(b));
}

export function negateInteger(a: Integer): Integer {
  return typeof a === 'number' ? 0 - a : -a;
}

export function subtractIntegers(a: Integer, b: Integer): Integer {
  return addIntegers(a, negateInteger(b));
}

export function multiplyIntegers(a: Integer, b: Integer): Integer {
  if (typeof a === 'number' && typeof b === 'number') {
    const product = a * b;
    if (product <= MAX_SAFE && product >= -MAX_SAFE) return product + 0;
  }
  return narrow(BigInt(a) * BigInt(b));
}

export function divisionByZero(): never {
  return fail('FOAR0001', 'Division by zero');
}

/** Rounds towards zero. */
export function divideIntegers(a: Integer, b: Integer): Integer {
  if (b === 0) divisionByZero();
  if (typeof a === 'number' && typeof b === 'number') return (a - (a % b)) / b + 0;
  return narrow(BigInt(a) / BigInt(b));
}

/** Has the sign of `a`. */
export function remainder(a: Integer, b: Integer): Integer {
  if (b === 0) divisionByZero();
  if (typeof a === 'number' && typeof b === 'number') return (a % b) + 0;
  return narrow(BigInt(a) % BigInt(b));
}

const SAFE_POWERS = Array.from({ length: 16 }, (_, exponent) => Number(`1e${exponent}`));

export function powerOfTen(exponent: number): Integer {
  if (exponent < SAFE_POWERS.length) return SAFE_POWERS[exponent];
  return exponent > MAX_DIGITS ? tooManyDigits() : 10n ** BigInt(exponent);
}
