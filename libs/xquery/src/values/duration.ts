import { fail } from '../error';
import { Decimal } from './decimal';
import { type AtomicType, xs } from './types';

export const NO_SECONDS = new Decimal(0, 0);
const MINUTE = new Decimal(60, 0);
const MAX_SECONDS = 2 ** 63;

const LEXICAL = /^(-)?P(?=.)(?:(\d+)Y)?(?:(\d+)M)?(?:(\d+)D)?(?:T(?=.)(?:(\d+)H)?(?:(\d+)M)?(?:(\d+(?:\.\d+)?)S)?)?$/;

export class Duration {
  /** Months and seconds never differ in sign. */
  constructor(
    readonly type: AtomicType,
    readonly months: number,
    readonly seconds: Decimal,
  ) {
    if (!Number.isSafeInteger(months) || Math.abs(seconds.toNumber()) > MAX_SECONDS) {
      fail('FODT0002', 'The duration is too long');
    }
  }

  static ofMonths(months: number): Duration {
    return new Duration(xs.yearMonthDuration, months + 0, NO_SECONDS);
  }

  static ofSeconds(seconds: Decimal): Duration {
    return new Duration(xs.dayTimeDuration, 0, seconds);
  }

  static parse(text: string, type: AtomicType): Duration | undefined {
    const match = LEXICAL.exec(text);
    if (!match) return undefined;
    const [, minus, years, months, days, hours, minutes, seconds] = match;
    if (type === xs.dayTimeDuration && (years ?? months)) return undefined;
    if (type === xs.yearMonthDuration && (days ?? hours ?? minutes ?? seconds)) return undefined;
    const part = (digits: string | undefined, unit: number): Decimal =>
      digits ? Decimal.parse(digits)!.times(new Decimal(minus ? -unit : unit, 0)) : NO_SECONDS;
    const total = part(days, 86_400).plus(part(hours, 3600)).plus(part(minutes, 60)).plus(part(seconds, 1));
    return new Duration(type, part(years, 12).plus(part(months, 1)).toNumber(), total);
  }

  /** Each has the duration's sign. */
  components(): { years: number; months: number; days: number; hours: number; minutes: number; seconds: Decimal } {
    const minutes = BigInt(this.seconds.integerQuotient(MINUTE));
    return {
      years: Math.trunc(this.months / 12) + 0,
      months: (this.months % 12) + 0,
      days: Number(minutes / 1440n),
      hours: Number((minutes / 60n) % 24n),
      minutes: Number(minutes % 60n),
      seconds: this.seconds.modulo(MINUTE),
    };
  }

  toString(): string {
    const { years, months, days, hours, minutes, seconds } = this.components();
    const part = (count: number, unit: string): string => (count ? Math.abs(count) + unit : '');
    const date = part(years, 'Y') + part(months, 'M') + part(days, 'D');
    const time = part(hours, 'H') + part(minutes, 'M') + (seconds.units ? `${seconds.abs()}S` : '');
    if (!date && !time) return this.type === xs.yearMonthDuration ? 'P0M' : 'PT0S';
    return `${this.months < 0 || this.seconds.units < 0 ? '-' : ''}P${date}${time && 'T'}${time}`;
  }
}
