import { DataError } from '../documents';
import type { Charset } from './charsets';
import type { Codec } from './layout';

const MONTHS = ['JAN', 'FEB', 'MAR', 'APR', 'MAY', 'JUN', 'JUL', 'AUG', 'SEP', 'OCT', 'NOV', 'DEC'];
const TOKEN = /'[^']*'|([A-Za-z])\1*|[^]/g;
const KNOWN = /^(yyyy|yy|M{1,3}|dd?|HH?|hh?|mm?|ss?|SSS|a)$/;
const XML_FORM = /^(?:(\d{4})-(\d\d)-(\d\d)T?)?(?:(\d\d):(\d\d):(\d\d)(?:[.:](\d+))?)?(?:Z|[+-]\d\d:\d\d)?$/;

type Parts = Record<'y' | 'M' | 'd' | 'H' | 'm' | 's' | 'S', number>;

const padded = (value: number, width = 2): string => `${value}`.padStart(width, '0');

function exists({ y, M, d, H, m, s }: Parts): boolean {
  const date = new Date(Date.UTC(2000 + (y % 400), M - 1, d));
  return date.getUTCMonth() === M - 1 && date.getUTCDate() === d && H < 24 && m < 60 && s < 60;
}

/**
 * Dates laid out by a Java pattern, or nothing if the pattern has letters that are not known. A two-digit year below
 * `yearCutoff` is in this century, and any other in the last.
 */
export function dateCodec(
  pattern: string,
  form: 'date' | 'time' | 'dateTime',
  charset: Charset,
  yearCutoff = 50,
): Codec | undefined {
  const tokens = pattern.match(TOKEN) ?? [];
  const isField = (token: string): boolean => /^[A-Za-z]/.test(token);
  const fields = tokens.filter(isField);
  if (!fields.every((token) => KNOWN.test(token))) return undefined;
  const literal = (token: string): string => token.replace(/^'(.*)'$/, '$1');
  const matcher = (token: string): string => {
    if (!isField(token)) return literal(token).replace(/\W/g, '\\$&');
    return token === 'MMM'
      ? '([a-z]{3})'
      : token === 'a'
        ? '([ap]m)'
        : `(\\d{${token.length === 1 ? '1,2' : token.length}})`;
  };
  const native = new RegExp(`^${tokens.map(matcher).join('')}$`, 'i');
  const fullYear = (year: number): number => year + (year < yearCutoff ? 2000 : 1900);
  const write = (token: string, parts: Parts): string => {
    if (!isField(token)) return literal(token);
    if (token === 'MMM') return MONTHS[parts.M - 1];
    if (token === 'a') return parts.H < 12 ? 'AM' : 'PM';
    if (token[0] === 'h') return padded(parts.H % 12 || 12, token.length);
    return padded(token === 'yy' ? parts.y % 100 : parts[token[0] as keyof Parts], token.length);
  };
  const toXml = ({ y, M, d, H, m, s, S }: Parts): string => {
    const date = `${padded(y, 4)}-${padded(M)}-${padded(d)}`;
    const time = `${padded(H)}:${padded(m)}:${padded(s)}${S ? `.${padded(S, 3)}` : ''}`;
    return form === 'date' ? date : form === 'time' ? time : `${date}T${time}`;
  };
  const start: Parts = { y: 2000, M: 1, d: 1, H: 0, m: 0, s: 0, S: 0 };
  const size = fields.some((token) => token.length === 1 && token !== 'a')
    ? undefined
    : tokens.map((token) => write(token, start)).join('').length * charset.unit;
  const decode = (text: string): string => {
    const values = native.exec(text)?.slice(1);
    const parts = { ...start };
    values?.forEach((value, index) => {
      const token = fields[index];
      if (token === 'MMM') parts.M = MONTHS.indexOf(value.toUpperCase()) + 1;
      else if (token === 'a') parts.H += /^p/i.test(value) ? 12 : 0;
      else if (token[0] === 'h') parts.H += Number(value) > 12 ? 24 : Number(value) % 12;
      else parts[token[0] as keyof Parts] = token === 'yy' ? fullYear(Number(value)) : Number(value);
    });
    if (!values || !exists(parts))
      throw new DataError(`"${text.slice(0, 40)}" is not a date or time of the form ${pattern}`);
    return toXml(parts);
  };
  return {
    size,
    decode(bytes) {
      const text = charset.decode(bytes).trim();
      return text && decode(text);
    },
    encode(text, length) {
      if (!text.trim()) return charset.encode(' '.repeat((length ?? 0) / charset.unit));
      const match = XML_FORM.exec(text.trim());
      const [, y = 2000, M = 1, d = 1, H = 0, m = 0, s = 0, S = '0'] = match ?? [];
      const parts = { y: +y, M: +M, d: +d, H: +H, m: +m, s: +s, S: +S.padEnd(3, '0').slice(0, 3) };
      if (!match?.[form === 'time' ? 4 : 1] || !exists(parts))
        throw new DataError(`"${text.slice(0, 40)}" is not an xs:${form}`);
      if (fields.includes('yy') && fullYear(parts.y % 100) !== parts.y)
        throw new DataError(`the year ${y} cannot be written in two digits`);
      return charset.encode(tokens.map((token) => write(token, parts)).join(''));
    },
    sample: () =>
      decode(tokens.map((token) => write(token, { ...start, y: fullYear(24), d: 15, H: 10, m: 30 })).join('')),
  };
}
