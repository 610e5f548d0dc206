import { fail } from '../error';
import { Decimal } from './decimal';
import { NO_SECONDS } from './duration';
import { type AtomicType, xs } from './types';

const MAX_YEAR = 99_999_999;

function daysInMonth(year: number, month: number): number {
  if (month !== 2) return month === 4 || month === 6 || month === 9 || month === 11 ? 30 : 31;
  return year % 4 === 0 && (year % 100 !== 0 || year % 400 === 0) ? 29 : 28;
}

/** Days since 1970 in the Gregorian calendar. Years are counted from March, which puts the leap day last. */
export function dayNumber(year: number, month: number, day: number): number {
  const years = month > 2 ? year : year - 1;
  const leapDays = Math.floor(years / 4) - Math.floor(years / 100) + Math.floor(years / 400);
  return years * 365 + leapDays + Math.floor((153 * ((month + 9) % 12) + 2) / 5) + day - 719_469;
}

function calendarDate(days: number): [year: number, month: number, day: number] {
  let year = Math.floor(days / 365.2425) + 1971;
  while (dayNumber(year, 1, 1) > days) year--;
  let month = 1;
  let day = days - dayNumber(year, 1, 1) + 1;
  while (day > daysInMonth(year, month)) day -= daysInMonth(year, month++);
  return [year, month, day];
}

export const pad = (value: number, width = 2): string => String(value).padStart(width, '0');

export function formatOffset(minutes: number, separator = ':'): string {
  const size = Math.abs(minutes);
  return `${minutes < 0 ? '-' : '+'}${pad(Math.floor(size / 60))}${separator}${pad(size % 60)}`;
}

/** What each type writes: `Y`ear, `M`onth, `D`ay and `t`ime. */
const LAYOUTS: Readonly<Record<string, string>> = {
  dateTime: 'Y-M-DTt',
  date: 'Y-M-D',
  time: 't',
  gYearMonth: 'Y-M',
  gYear: 'Y',
  gMonthDay: '--M-D',
  gDay: '---D',
  gMonth: '--M',
};

const FIELDS: Readonly<Record<string, string>> = {
  Y: '(?<year>-?(?:[1-9]\\d{4,}|\\d{4}))',
  M: '(?<month>\\d\\d)',
  D: '(?<day>\\d\\d)',
  t: '(?<hour>\\d\\d):(?<minute>[0-5]\\d):(?<second>[0-5]\\d(?:\\.\\d+)?)',
};

const LEXICAL = new Map(
  Object.entries(LAYOUTS).map(([local, layout]) => [
    local,
    new RegExp(`^${layout.replace(/[YMDt]/g, (field) => FIELDS[field])}(?<zone>Z|[+-]\\d\\d:[0-5]\\d)?$`),
  ]),
);

/** A date, a time or a part of one. Fields that its type lacks are those of 1972-01-01T00:00:00, a leap year. */
export class Moment {
  constructor(
    readonly type: AtomicType,
    /** Astronomical: the year written `-0001` is 0. */
    readonly year: number,
    readonly month: number,
    readonly day: number,
    readonly hour: number,
    readonly minute: number,
    readonly second: Decimal,
    /** Minutes east of UTC. */
    readonly offset: number | undefined,
  ) {
    if (!(Math.abs(year) <= MAX_YEAR)) fail('FODT0001', 'The year is out of range');
  }

  static parse(text: string, type: AtomicType): Moment | undefined {
    const fields = LEXICAL.get(type.local)!.exec(text)?.groups;
    if (!fields) return undefined;
    const written = Number(fields.year ?? 1972);
    const year = written < 0 ? written + 1 : written;
    const month = Number(fields.month ?? 1);
    const day = Number(fields.day ?? 1);
    const hour = Number(fields.hour ?? 0);
    const minute = Number(fields.minute ?? 0);
    const second = fields.second ? Decimal.parse(fields.second)! : NO_SECONDS;
    const offset = fields.zone ? parseOffset(fields.zone) : undefined;
    if (written === 0 || month < 1 || month > 12 || day < 1 || day > daysInMonth(year, month)) return undefined;
    if (hour > 24 || (hour === 24 && (minute || second.units)) || Math.abs(offset ?? 0) > 840) return undefined;
    const moment = new Moment(type, year, month, day, hour, minute, second, offset);
    return hour === 24 ? moment.plusSeconds(NO_SECONDS) : moment;
  }

  /** The dateTime that a clock at `offset` shows, `seconds` after it showed the start of 1970. */
  static fromClock(seconds: Decimal, offset: number | undefined): Moment {
    const whole = seconds.toInteger('floor');
    if (typeof whole !== 'number') fail('FODT0001', 'The year is out of range');
    const days = Math.floor(whole / 86_400);
    const minutes = Math.floor((whole - days * 86_400) / 60);
    const second = seconds.minus(new Decimal(days * 86_400 + minutes * 60, 0));
    return new Moment(xs.dateTime, ...calendarDate(days), Math.floor(minutes / 60), minutes % 60, second, offset);
  }

  get writtenYear(): number {
    return this.year > 0 ? this.year : this.year - 1;
  }

  /** Seconds since 1970 in UTC, with `implicitOffset` standing in for a missing time zone. */
  instant(implicitOffset: number): Decimal {
    return this.clock(-(this.offset ?? implicitOffset));
  }

  private clock(moreMinutes: number): Decimal {
    const minutes = dayNumber(this.year, this.month, this.day) * 1440 + this.hour * 60 + this.minute + moreMinutes;
    return new Decimal(minutes * 60, 0).plus(this.second);
  }

  as(type: AtomicType): Moment {
    if (type === this.type) return this;
    const layout = LAYOUTS[type.local];
    const timed = layout.includes('t');
    return new Moment(
      type,
      layout.includes('Y') ? this.year : 1972,
      layout.includes('M') ? this.month : 1,
      layout.includes('D') ? this.day : 1,
      timed ? this.hour : 0,
      timed ? this.minute : 0,
      timed ? this.second : NO_SECONDS,
      this.offset,
    );
  }

  /** The same clock reading, in another zone or none. */
  withOffset(offset: number | undefined): Moment {
    return new Moment(this.type, this.year, this.month, this.day, this.hour, this.minute, this.second, offset);
  }

  /** The same instant in another zone. A value with no zone keeps its clock reading. */
  adjustedTo(offset: number | undefined): Moment {
    if (offset === undefined || this.offset === undefined) return this.withOffset(offset);
    return Moment.fromClock(this.clock(offset - this.offset), offset).as(this.type);
  }

  plusSeconds(seconds: Decimal): Moment {
    const added = this.type === xs.time ? seconds.modulo(new Decimal(86_400, 0)) : seconds;
    return Moment.fromClock(this.clock(0).plus(added), this.offset).as(this.type);
  }

  plusMonths(months: number): Moment {
    const total = this.year * 12 + this.month - 1 + months;
    const year = Math.floor(total / 12);
    const month = total - year * 12 + 1;
    const day = Math.min(this.day, daysInMonth(year, month));
    return new Moment(this.type, year, month, day, this.hour, this.minute, this.second, this.offset);
  }

  toString(): string {
    let text = '';
    for (const field of LAYOUTS[this.type.local]) {
      if (field === 'Y') text += (this.year > 0 ? '' : '-') + pad(Math.abs(this.writtenYear), 4);
      else if (field === 'M') text += pad(this.month);
      else if (field === 'D') text += pad(this.day);
      else if (field !== 't') text += field;
      else
        text += `${pad(this.hour)}:${pad(this.minute)}:${Number(this.second.toInteger()) < 10 ? '0' : ''}${this.second}`;
    }
    return this.offset === undefined ? text : text + (this.offset === 0 ? 'Z' : formatOffset(this.offset));
  }
}

/** Reads `Z`, `+01`, `+0100` or `+01:00`. */
export function parseOffset(text: string): number | undefined {
  if (text === 'Z') return 0;
  const match = /^([+-])(\d\d?):?([0-5]\d)?$/.exec(text);
  return match ? (Number(match[2]) * 60 + Number(match[3] ?? 0)) * (match[1] === '-' ? -1 : 1) + 0 : undefined;
}
