import {
  addIntegers,
  divideIntegers,
  divisionByZero,
  type Integer,
  integerFromDigits,
  MAX_DIGITS,
  multiplyIntegers,
  negateInteger,
  powerOfTen,
  remainder,
  tooManyDigits,
} from './integer';
import { type AtomicType, xs } from './types';

/** `half-ceiling` is `fn:round`; `half-up` takes a tie away from zero; `down` cuts towards zero. */
export type Rounding = 'floor' | 'ceiling' | 'down' | 'half-ceiling' | 'half-up' | 'half-down' | 'half-even';

/** A quotient that does not end keeps at least this many places, and at least this many significant digits. */
const QUOTIENT_DIGITS = 18;

/** Money has few places, and looking them up is quicker than cutting them out of a string. By thousandths. */
const FRACTIONS = Array.from({ length: 1000 }, (_, units) =>
  `.${String(units).padStart(3, '0')}`.replace(/\.?0*$/, ''),
);

function roundedQuotient(dividend: Integer, divisor: Integer, mode: Rounding): Integer {
  const quotient = divideIntegers(dividend, divisor);
  const rest = remainder(dividend, divisor);
  if (rest === 0 || mode === 'down') return quotient;
  const negative = rest < 0;
  const twice = multiplyIntegers(rest, negative ? -2 : 2);
  let away: boolean;
  if (mode === 'floor' || mode === 'ceiling') away = negative === (mode === 'floor');
  else if (twice !== divisor) away = twice > divisor;
  else if (mode === 'half-even') away = remainder(quotient, 2) !== 0;
  else away = mode === 'half-up' || (mode === 'half-ceiling' && !negative);
  return away ? addIntegers(quotient, negative ? -1 : 1) : quotient;
}

/** Exactly `units / 10^scale`. The scale is never negative, and trailing zeros may remain. */
export class Decimal {
  constructor(
    readonly units: Integer,
    readonly scale: number,
  ) {}

  get type(): AtomicType {
    return xs.decimal;
  }

  /** Reads the lexical form of `xs:decimal`, with no space around it. */
  static parse(text: string): Decimal | undefined {
    const first = text.charCodeAt(0);
    let units = 0;
    let digits = 0;
    let point = -1;
    for (let index = first === 45 || first === 43 ? 1 : 0; index < text.length; index++) {
      const digit = text.charCodeAt(index) - 48;
      if (digit >= 0 && digit <= 9) {
        units = units * 10 + digit;
        digits++;
      } else if (digit === -2 && point < 0) point = index;
      else return undefined;
    }
    if (digits === 0) return undefined;
    const scale = point < 0 ? 0 : text.length - point - 1;
    if (digits > 15) return new Decimal(integerFromDigits(text.replace('.', '')), scale);
    return new Decimal(first === 45 ? 0 - units : units, scale);
  }

  /** The shortest decimal that reads back as this finite number. */
  static fromNumber(value: number): Decimal {
    const [mantissa, exponent = '0'] = String(value).split('e');
    return Decimal.parse(mantissa)!.shift(Number(exponent));
  }

  /** The binary value of a finite number, with every digit. */
  static exactly(value: number): Decimal {
    let scale = 0;
    for (; !Number.isInteger(value); scale++) value *= 2;
    return new Decimal(multiplyIntegers(BigInt(value), 5n ** BigInt(scale)), scale);
  }

  /** Multiplies by a power of ten. */
  shift(exponent: number): Decimal {
    const scale = this.scale - exponent;
    return scale >= 0 ? new Decimal(this.units, scale) : new Decimal(this.unitsAt(exponent), 0);
  }

  private unitsAt(scale: number): Integer {
    return scale === this.scale ? this.units : multiplyIntegers(this.units, powerOfTen(scale - this.scale));
  }

  plus(other: Decimal): Decimal {
    const scale = Math.max(this.scale, other.scale);
    return new Decimal(addIntegers(this.unitsAt(scale), other.unitsAt(scale)), scale);
  }

  minus(other: Decimal): Decimal {
    return this.plus(other.negated());
  }

  negated(): Decimal {
    return new Decimal(negateInteger(this.units), this.scale);
  }

  abs(): Decimal {
    return this.units < 0 ? this.negated() : this;
  }

  times(other: Decimal): Decimal {
    const scale = this.scale + other.scale;
    if (scale > MAX_DIGITS) tooManyDigits();
    return new Decimal(multiplyIntegers(this.units, other.units), scale);
  }

  dividedBy(other: Decimal): Decimal {
    if (other.units === 0) divisionByZero();
    const [dividend, divisor] = other.units < 0 ? [this.negated(), other.negated()] : [this, other];
    const leadingZeros = divisor.magnitude() - dividend.magnitude();
    const scale = Math.max(QUOTIENT_DIGITS + Math.max(0, leadingZeros), dividend.trimmed().scale);
    const common = Math.max(dividend.scale, divisor.scale);
    const units = roundedQuotient(dividend.unitsAt(common + scale), divisor.unitsAt(common), 'half-down');
    return new Decimal(units, scale).trimmed();
  }

  integerQuotient(other: Decimal): Integer {
    const scale = Math.max(this.scale, other.scale);
    return divideIntegers(this.unitsAt(scale), other.unitsAt(scale));
  }

  modulo(other: Decimal): Decimal {
    const scale = Math.max(this.scale, other.scale);
    return new Decimal(remainder(this.unitsAt(scale), other.unitsAt(scale)), scale);
  }

  compare(other: Decimal): number {
    const scale = Math.max(this.scale, other.scale);
    const a = this.unitsAt(scale);
    const b = other.unitsAt(scale);
    return a < b ? -1 : a > b ? 1 : 0;
  }

  /** How many digits stand before the point; zero or less for a fraction. */
  magnitude(): number {
    return String(this.abs().units).length - this.scale;
  }

  /** Negative `places` round to tens, hundreds and so on. */
  round(places: number, mode: Rounding): Decimal {
    if (places >= this.scale) return this;
    if (places < 0 && -places > this.magnitude() + 1) return new Decimal(0, 0);
    return new Decimal(roundedQuotient(this.units, powerOfTen(this.scale - places), mode), 0).shift(-places);
  }

  toInteger(mode: Rounding = 'down'): Integer {
    return this.round(0, mode).units;
  }

  trimmed(): Decimal {
    return this.scale === 0 ? this : Decimal.parse(this.toString())!;
  }

  toNumber(): number {
    const { units, scale } = this;
    return typeof units === 'number' && scale < 16 ? units / (powerOfTen(scale) as number) : Number(this.toString());
  }

  toString(): string {
    const { units, scale } = this;
    if (scale === 0) return String(units);
    if (scale <= 3 && typeof units === 'number' && units >= 0 && units < 2 ** 31) {
      const one = powerOfTen(scale) as number;
      const whole = (units / one) | 0;
      return whole + FRACTIONS[((units - whole * one) * (1000 / one)) | 0];
    }
    const digits = String(units < 0 ? -units : units).padStart(scale + 1, '0');
    const point = digits.length - scale;
    let end = digits.length;
    while (end > point && digits.charCodeAt(end - 1) === 48) end--;
    const text = end === point ? digits.slice(0, point) : `${digits.slice(0, point)}.${digits.slice(point, end)}`;
    return units < 0 ? `-${text}` : text;
  }
}
