import { isNcName } from '@busway/xml';
import { fail, quote, XQueryError } from '../error';
import { Decimal } from './decimal';
import { Duration, NO_SECONDS } from './duration';
import { type Integer, integerFromDigits } from './integer';
import { type Atomic, Binary, describe, Floating, type Numeric, TypedInteger, TypedText, typeOf } from './item';
import { Moment } from './moment';
import { inChunks, normalizeSpace, trimSpace } from './text';
import { type AtomicType, Family, integerRanges, xs } from './types';

function invalid(text: string, type: AtomicType): never {
  return fail('FORG0001', `${quote(text)} is not a valid ${type.name}`);
}

const endsInPoint = (text: string): boolean => !(text.charCodeAt(text.length - 1) >= 48) && text.includes('.');

export function textToInteger(text: string, type = xs.integer): Integer {
  const value = Decimal.parse(text) ?? Decimal.parse(trimSpace(text));
  return value?.scale === 0 && !endsInPoint(text) ? value.units : invalid(text, type);
}

export function textToDecimal(text: string): Decimal {
  return Decimal.parse(text) ?? Decimal.parse(trimSpace(text)) ?? invalid(text, xs.decimal);
}

const FLOATING = /^[+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:[eE][+-]?\d+)?$/;

export function parseFloating(text: string): number | undefined {
  const trimmed = trimSpace(text);
  if (FLOATING.test(trimmed)) return Number(trimmed);
  return trimmed === 'INF' ? Infinity : trimmed === '-INF' ? -Infinity : trimmed === 'NaN' ? NaN : undefined;
}

export function textToNumber(text: string): number {
  return parseFloating(text) ?? invalid(text, xs.double);
}

export function floating(type: AtomicType, value: number): Floating {
  return new Floating(type, type === xs.float ? Math.fround(value) : value);
}

function isDerivedString(text: string, type: AtomicType): boolean {
  switch (type.local) {
    case 'token':
      return true;
    case 'language':
      return /^[a-zA-Z]{1,8}(-[a-zA-Z0-9]{1,8})*$/.test(text);
    case 'NMTOKEN':
      return text !== '' && isNcName(`_${text.replaceAll(':', '_')}`);
    case 'Name':
      return isNcName(text.replaceAll(':', '_'));
    default:
      return isNcName(text);
  }
}

function parseBinary(text: string, type: AtomicType): Binary | undefined {
  if (type === xs.hexBinary) {
    return text.length % 2 || /[^0-9a-fA-F]/.test(text) ? undefined : new Binary(type, Buffer.from(text, 'hex'));
  }
  const compact = text.replace(/[ \t\n\r]+/g, '');
  const bytes = Buffer.from(compact, 'base64');
  return bytes.toString('base64') === compact ? new Binary(type, bytes) : undefined;
}

export function isUri(text: string): boolean {
  return !/%(?![0-9a-fA-F]{2})|#.*#/.test(text) && !/^(?![a-zA-Z][a-zA-Z0-9+.-]*:)[^/?#]*:/.test(text);
}

function restrict(value: Integer, type: AtomicType): Atomic {
  if (type === xs.integer) return value;
  const [min, max] = integerRanges.get(type)!;
  return value < min || value > max ? invalid(String(value), type) : new TypedInteger(type, value);
}

export function castText(text: string, type: AtomicType): Atomic {
  switch (type.family) {
    case Family.Integer:
      return restrict(textToInteger(text, type), type);
    case Family.Decimal:
      return textToDecimal(text);
    case Family.Float:
    case Family.Double:
      return floating(type, parseFloating(text) ?? invalid(text, type));
    case Family.Untyped:
      return new TypedText(type, text);
    case Family.String: {
      if (type === xs.string) return text;
      if (type.base === xs.string)
        return new TypedText(
          type,
          inChunks(text, (chunk) => chunk.replace(/[\t\n\r]/g, ' ')),
        );
      const token = normalizeSpace(text);
      return isDerivedString(token, type) ? new TypedText(type, token) : invalid(text, type);
    }
    case Family.Uri:
      return new TypedText(type, normalizeSpace(text));
    case Family.Boolean: {
      const word = trimSpace(text);
      return word === 'true' || word === '1' || (word !== 'false' && word !== '0' && invalid(text, type));
    }
    case Family.Duration:
      return Duration.parse(trimSpace(text), type) ?? invalid(text, type);
    case Family.Moment:
      return Moment.parse(trimSpace(text), type) ?? invalid(text, type);
    case Family.Binary:
      return parseBinary(trimSpace(text), type) ?? invalid(text, type);
    default:
      return fail('XPTY0004', `Only a string literal can be cast to ${type.name}`);
  }
}

/** A number without its derived type, or nothing if the value is not a number. */
export function asNumeric(value: Atomic): Numeric | undefined {
  if (typeof value !== 'object') return typeof value === 'number' || typeof value === 'bigint' ? value : undefined;
  if (value instanceof Decimal || value instanceof Floating) return value;
  return value instanceof TypedInteger ? value.value : undefined;
}

export function toNumber(value: Numeric): number {
  if (typeof value !== 'object') return Number(value);
  return value instanceof Decimal ? value.toNumber() : value.value;
}

export function toDecimal(value: Numeric): Decimal {
  if (typeof value !== 'object') return new Decimal(value, 0);
  if (value instanceof Decimal) return value;
  if (!Number.isFinite(value.value)) fail('FOCA0002', `${value} cannot be a decimal or an integer`);
  return Decimal.fromNumber(value.shortest);
}

function toInteger(value: Numeric): Integer {
  if (typeof value !== 'object') return value;
  const exact = value instanceof Floating && Number.isFinite(value.value);
  return exact ? integerFromDigits(String(BigInt(Math.trunc(value.value)))) : toDecimal(value).toInteger();
}

function castNumber(value: Numeric, type: AtomicType): Atomic | undefined {
  if (type.family === Family.Integer) return restrict(toInteger(value), type);
  if (type === xs.decimal) return toDecimal(value);
  if (type === xs.boolean) return value instanceof Decimal ? value.units !== 0 : Boolean(toNumber(value));
  return type.isNumeric ? floating(type, toNumber(value)) : undefined;
}

function castWithinFamily(value: Atomic, type: AtomicType): Atomic | undefined {
  if (value instanceof Binary) return new Binary(type, value.bytes);
  if (value instanceof Duration) {
    const months = type === xs.dayTimeDuration ? 0 : value.months;
    return new Duration(type, months, type === xs.yearMonthDuration ? NO_SECONDS : value.seconds);
  }
  if (!(value instanceof Moment)) return undefined;
  return value.type === xs.dateTime || (value.type === xs.date && type !== xs.time) ? value.as(type) : undefined;
}

export function cast(value: Atomic, type: AtomicType): Atomic {
  const from = typeOf(value);
  if (from === type) return value;
  if (from.family === Family.String || from === xs.untyped || type.family === Family.String || type === xs.untyped) {
    return castText(value.toString(), type);
  }
  const number = typeof value === 'boolean' ? Number(value) : asNumeric(value);
  let result: Atomic | undefined;
  if (number !== undefined) result = castNumber(number, type);
  else if (from.family === type.family) result = castWithinFamily(value, type);
  return result ?? fail('XPTY0004', `Cannot cast ${describe(value)} to ${type.name}`);
}

/** Gives nothing where `cast` would raise an error. */
export function tryCast(value: Atomic, type: AtomicType): Atomic | undefined {
  try {
    return cast(value, type);
  } catch (error) {
    if (error instanceof XQueryError && error.kind === 'dynamic') return undefined;
    throw error;
  }
}
