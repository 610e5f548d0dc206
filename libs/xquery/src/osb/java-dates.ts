import { fail, quote } from '../error';
import type { Evaluation } from '../runtime/evaluation';
import { offsetAt, zoneName } from '../runtime/time-zone';
import { Decimal } from '../values/decimal';
import { dayNumber, formatOffset, Moment, pad, parseOffset } from '../values/moment';
import { xs } from '../values/types';

const MONTHS = 'January February March April May June July August September October November December'.split(' ');
const DAYS = 'Sunday Monday Tuesday Wednesday Thursday Friday Saturday'.split(' ');
const ZONES: Readonly<Record<string, number>> = {
  ...{ UTC: 0, GMT: 0, WET: 0, BST: 1, CET: 1, CEST: 2, EET: 2, EEST: 3, MSK: 3, IST: 5.5, JST: 9 },
  ...{ EST: -5, EDT: -4, CST: -6, CDT: -5, MST: -7, MDT: -6, PST: -8, PDT: -7 },
};

/** Literal text, or a letter with the number of times that it stands. */
type Token = string | { readonly letter: string; readonly width: number };

function tokens(pattern: string): Token[] {
  return Array.from(pattern.matchAll(/''|'((?:[^']|'')*)'|([a-zA-Z])\2*|[^a-zA-Z']+|'/g), ([text, quoted, letter]) => {
    if (text === "'" || (letter && !'GyYMLwWDdFEuaHkKhmsSzZX'.includes(letter)) || text.startsWith('XXXX')) {
      fail(
        'FOFD1340',
        `The date pattern ${quote(pattern)} has a stray ${quote(text)}. Put literal text in single quotes`,
      );
    }
    return letter ? { letter, width: text.length } : (quoted ?? text).replaceAll("''", "'");
  });
}

/** Sunday is 0. */
const weekday = (day: number): number => (((day + 4) % 7) + 7) % 7;

/** Weeks begin on Sunday, and the first is the one that holds `firstDay`. */
const weekSince = (firstDay: number, day: number): number => Math.floor((day - firstDay + weekday(firstDay)) / 7) + 1;

function formatZone(value: Moment, letter: string, width: number, run: Evaluation): string {
  const zone = run.host.timeZone ?? 'UTC';
  const ms = value.instant(run.implicitOffset).toNumber() * 1000;
  const local = Math.abs(ms) < 8e15 ? offsetAt(zone, ms) : 0;
  const offset = value.offset ?? local;
  if (letter === 'Z') return formatOffset(offset, '');
  if (letter === 'X') return offset ? formatOffset(offset, width === 3 ? ':' : '').slice(0, width === 1 ? 3 : 6) : 'Z';
  if (offset === local && parseOffset(zone) === undefined) {
    const name = zoneName(zone, ms, width < 4 ? 'short' : 'long');
    if (!name.startsWith('GMT')) return name;
  }
  return offset ? `GMT${formatOffset(offset)}` : 'GMT';
}

function formatField(value: Moment, letter: string, width: number, run: Evaluation): string {
  const { year, month, day, hour } = value;
  const today = dayNumber(year, month, day);
  const named = (name: string): string => (width < 4 ? name.slice(0, 3) : name);
  const years = (number: number): string => (width === 2 ? pad(number % 100) : pad(number, width));
  const inNextYear = today + 6 - weekday(today) >= dayNumber(year + 1, 1, 1);
  switch (letter) {
    case 'G':
      return year > 0 ? 'AD' : 'BC';
    case 'y':
      return years(Math.abs(value.writtenYear));
    case 'Y':
      return years(Math.abs(value.writtenYear) + Number(inNextYear));
    case 'M':
    case 'L':
      return width < 3 ? pad(month, width) : named(MONTHS[month - 1]);
    case 'E':
      return named(DAYS[weekday(today)]);
    case 'a':
      return hour < 12 ? 'AM' : 'PM';
    case 'z':
    case 'Z':
    case 'X':
      return formatZone(value, letter, width, run);
  }
  const numbers: Record<string, number> = {
    w: inNextYear ? 1 : weekSince(dayNumber(year, 1, 1), today),
    W: weekSince(today - day + 1, today),
    D: today - dayNumber(year, 1, 1) + 1,
    d: day,
    F: Math.ceil(day / 7),
    u: weekday(today) || 7,
    H: hour,
    k: hour || 24,
    K: hour % 12,
    h: hour % 12 || 12,
    m: value.minute,
    s: Number(value.second.toInteger()),
    S: Number(value.second.shift(3).toInteger()) % 1000,
  };
  return pad(numbers[letter], width);
}

/** As `java.text.SimpleDateFormat` in the US locale. The value's own clock reading is written, whatever its zone. */
export function formatJavaDate(run: Evaluation, pattern: string, value: Moment): string {
  const { hour, minute, second, offset } = value;
  const dated = value.type === xs.time ? new Moment(xs.dateTime, 1970, 1, 1, hour, minute, second, offset) : value;
  return tokens(pattern)
    .map((token) => (typeof token === 'string' ? token : formatField(dated, token.letter, token.width, run)))
    .join('');
}

const isNumericField = (token: Token | undefined): boolean =>
  typeof token === 'object' &&
  ('yYwWDdFuHkKhmsS'.includes(token.letter) || ('ML'.includes(token.letter) && token.width < 3));

/** Each field by its letter. Months count from 1, weekdays from Sunday as 0, and `z` is the offset. */
function readFields(run: Evaluation, pattern: string, text: string): Partial<Record<string, number>> {
  const fields: Partial<Record<string, number>> = {};
  let rest = text;
  const mismatch = (): never => fail('FORG0001', `${quote(text)} does not fit the date pattern ${quote(pattern)}`);
  const take = (expression: RegExp, limit = Infinity): string => {
    const [found] = expression.exec(rest.slice(0, limit)) ?? mismatch();
    rest = rest.slice(found.length);
    return found;
  };
  const name = (names: readonly string[]): number => {
    const found = take(
      new RegExp(`^(?:${[...names, ...names.map((each) => each.slice(0, 3))].join('|')})`, 'i'),
    ).toLowerCase();
    return names.findIndex((each) => each.toLowerCase().startsWith(found));
  };
  const all = tokens(pattern);
  for (const [index, token] of all.entries()) {
    if (typeof token === 'string') {
      rest = rest.startsWith(token) ? rest.slice(token.length) : mismatch();
      continue;
    }
    const { letter, width } = token;
    const spaces = take(/^[ \t]*/).length;
    if (isNumericField(token)) {
      const number = take(/^-?\d+/, isNumericField(all[index + 1]) ? Math.max(width - spaces, 0) : Infinity);
      fields[letter] = Number(number);
      if ('yY'.includes(letter) && width <= 2 && /^\d\d$/.test(number)) {
        const earliest = run.now.year - 80;
        fields[letter] = earliest + ((Number(number) - (earliest % 100) + 100) % 100);
      }
    } else if (letter === 'M' || letter === 'L') fields.M = name(MONTHS) + 1;
    else if (letter === 'E') fields.E = name(DAYS);
    else if (letter === 'a') fields.a = name(['AM', 'PM']);
    else if (letter === 'G') fields.G = name(['AD', 'BC']);
    else {
      const zone = take(/^(?:(?:GMT)?[+-]\d\d?(?::?\d\d)?|[A-Z]{1,4})/);
      fields.z =
        parseOffset(zone.replace(/^GMT(?=.)/, '')) ?? (Object.hasOwn(ZONES, zone) ? ZONES[zone] * 60 : mismatch());
      if (Math.abs(fields.z) > 840) mismatch();
    }
  }
  return fields;
}

/** As lenient as Java: a field past its range carries over, and text after the pattern is ignored. */
export function parseJavaDate(run: Evaluation, pattern: string, text: string): Moment {
  const fields = readFields(run, pattern, text);
  const { G, y, Y, M, L, D, d, w, E, u, H, k, K, h, a = 0, m = 0, s = 0, S = 0, z } = fields;
  const written = y ?? Y ?? 1970;
  const months = (G ? 1 - written : written) * 12 + (M ?? L ?? 1) - 1;
  const year = Math.floor(months / 12);
  let day = dayNumber(year, months - year * 12 + 1, d ?? 1);
  if (D !== undefined && d === undefined) day = dayNumber(year, 1, D);
  // With a week-based year, Java takes the date from the week and ignores the month and the day.
  if ((Y !== undefined && y === undefined) || (w !== undefined && d === undefined)) {
    const newYear = dayNumber(written, 1, 1);
    day = newYear - weekday(newYear) + ((w ?? 1) - 1) * 7 + (E ?? (u ?? 0) % 7);
  }
  const hour = H ?? (k === 24 ? 0 : k) ?? (K ?? (h === 12 ? 0 : h) ?? 0) + a * 12;
  const ms = (((day * 24 + hour) * 60 + m) * 60 + s) * 1000 + S;
  if (!Number.isSafeInteger(ms)) fail('FODT0001', `${quote(text)} is out of range`);
  return Moment.fromClock(new Decimal(ms, 3), z);
}
