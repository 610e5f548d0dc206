import { formatScaled, parseScaled, unitsAt } from '../decimal';
import { DataError } from '../documents';
import type { Charset } from './charsets';
import type { Codec } from './layout';

const MAX_DIGITS = 1000;

export function textCodec(charset: Charset, endsAtNul = false): Codec {
  return {
    decode: (bytes) => charset.decode(endsAtNul && bytes.includes(0) ? bytes.subarray(0, bytes.indexOf(0)) : bytes),
    encode(text, size) {
      const bytes = charset.encode(text);
      return endsAtNul && size && bytes.length < size ? Buffer.concat([bytes], size) : bytes;
    },
    sample: (hint, size) => (size ? hint.replace(/\W/g, 'x').padEnd(size, 'x').slice(0, size) : hint),
  };
}

export function bytesCodec(encoding: 'base64' | 'hex'): Codec {
  return {
    binary: true,
    decode: (bytes) => (encoding === 'hex' ? bytes.toString('hex').toUpperCase() : bytes.toString('base64')),
    encode(text, size) {
      const compact = text.replace(/\s/g, '');
      const isValid =
        encoding === 'hex' ? !/[^\da-f]/i.test(compact) && compact.length % 2 === 0 : !/[^A-Za-z\d+/=]/.test(compact);
      if (!isValid) throw new DataError(`the value is not ${encoding}`);
      const bytes = Buffer.from(compact, encoding);
      return size && bytes.length < size ? Buffer.concat([bytes], size) : bytes;
    },
    sample: (_, size = 3) => Buffer.alloc(size, 'A').toString(encoding),
  };
}

function unitsOf(text: string, scale: number, signed: boolean): bigint {
  const value = text.length <= MAX_DIGITS ? parseScaled(text) : undefined;
  if (!value) throw new DataError(`"${text.slice(0, 40)}" is not a number`);
  const units = unitsAt(value, scale);
  if (units === undefined) throw new DataError(`${text} has more than ${scale} decimal places`);
  if (units < 0n && !signed) throw new DataError(`${text} is negative, and the field has no sign`);
  return units;
}

function digitsOf(units: bigint, count: number | undefined, text: string): string {
  const digits = `${units < 0n ? -units : units}`;
  if (count !== undefined && digits.length > count) throw new DataError(`${text} has more than ${count} digits`);
  return digits.padStart(count ?? 0, '0');
}

function numberFrom(digits: string, negative: boolean, scale: number): string {
  if (digits.length > MAX_DIGITS) throw new DataError(`the number has more than the limit of ${MAX_DIGITS} digits`);
  return formatScaled({ units: negative ? -BigInt(digits) : BigInt(digits), scale });
}

const oneUnit = (scale: number) => (): string => formatScaled({ units: 1n, scale });

/** Digits as text. With no implied decimal places they pass as they are, leading zeros too. */
export function numericCodec(charset: Charset, scale: number): Codec {
  const checked = (text: string): string => {
    const isNumber = scale ? /^[+-]?\d*$/.test(text) : /^[+-]?\d*(\.\d*)?$/.test(text);
    if (!isNumber || (text && !/\d/.test(text))) throw new DataError(`"${text.slice(0, 40)}" is not a number`);
    return text;
  };
  return {
    decode(bytes) {
      const text = checked(charset.decode(bytes).trim());
      return scale && text ? numberFrom(text.replace(/^[+-]/, ''), text.startsWith('-'), scale) : text;
    },
    encode(value, size = 0) {
      const text = scale && value.trim() ? `${unitsOf(value, scale, true)}` : checked(value.trim());
      const [, sign, digits] = /^([+-]?)(.*)$/.exec(text)!;
      return charset.encode(sign + digits.padStart(size / charset.unit - sign.length, text ? '0' : ' '));
    },
    sample: oneUnit(scale),
  };
}

export function integerCodec(size: number, signed: boolean, littleEndian: boolean, scale: number): Codec {
  const ordered = (bytes: Buffer): Buffer => (littleEndian ? Buffer.from(bytes).reverse() : bytes);
  const wrap = (units: bigint): bigint => (signed ? BigInt.asIntN(size * 8, units) : BigInt.asUintN(size * 8, units));
  return {
    size,
    binary: true,
    decode: (bytes) => formatScaled({ units: wrap(BigInt(`0x${ordered(bytes).toString('hex')}`)), scale }),
    encode(text) {
      const units = unitsOf(text, scale, signed);
      if (wrap(units) !== units) throw new DataError(`${text} does not fit ${size} bytes`);
      return ordered(
        Buffer.from(
          BigInt.asUintN(size * 8, units)
            .toString(16)
            .padStart(size * 2, '0'),
          'hex',
        ),
      );
    },
    sample: oneUnit(scale),
  };
}

export function floatCodec(size: 4 | 8, littleEndian: boolean): Codec {
  const view = (bytes: Buffer): DataView => new DataView(bytes.buffer, bytes.byteOffset, size);
  return {
    size,
    binary: true,
    decode(bytes) {
      const value = size === 8 ? view(bytes).getFloat64(0, littleEndian) : view(bytes).getFloat32(0, littleEndian);
      const shorter = size === 4 ? [6, 7, 8, 9].map((digits) => Number(value.toPrecision(digits))) : [];
      return `${shorter.find((short) => Math.fround(short) === value) ?? value}`.replace('Infinity', 'INF');
    },
    encode(text) {
      const special = /^(-?INF|NaN)$/.test(text.trim());
      const value = Number(text.replace('INF', 'Infinity'));
      if (!special && !(parseScaled(text) && Number.isFinite(size === 4 ? Math.fround(value) : value))) {
        throw new DataError(`"${text.slice(0, 40)}" is not a number that fits ${size} bytes`);
      }
      const bytes = Buffer.alloc(size);
      view(bytes)[size === 8 ? 'setFloat64' : 'setFloat32'](0, value, littleEndian);
      return bytes;
    },
    sample: () => '1.5',
  };
}

/** COBOL's COMP-3: two digits a byte, and the sign in the last half byte. */
export function packedCodec(signed: boolean, scale: number): Codec {
  return {
    binary: true,
    decode(bytes) {
      const [, digits, sign] = /^(\d+)([a-f]?)$/.exec(bytes.toString('hex')) ?? [];
      if (!digits || (signed && !sign))
        throw new DataError(`${bytes.toString('hex', 0, 20)} (hex) is not a packed decimal`);
      return numberFrom(digits, sign === 'd' || sign === 'b', scale);
    },
    encode(text, size) {
      const units = unitsOf(text, scale, signed);
      const nibbles = digitsOf(units, size && size * 2 - 1, text) + (!signed ? 'f' : units < 0n ? 'd' : 'c');
      return Buffer.from(nibbles.length % 2 ? `0${nibbles}` : nibbles, 'hex');
    },
    sample: oneUnit(scale),
  };
}

export interface ZonedSign {
  readonly leading: boolean;
  /** The sign is a character of its own, not part of a digit. */
  readonly separate: boolean;
}

const POSITIVE = '{ABCDEFGHI';
const NEGATIVE = '}JKLMNOPQR';

/** COBOL's DISPLAY numbers. EBCDIC keeps the sign in a digit's upper half byte, which as text is one of the letters above. */
export function zonedCodec(charset: Charset, sign: ZonedSign | undefined, scale: number): Codec {
  return {
    binary: charset.isEbcdic,
    decode(bytes) {
      const text = charset.decode(bytes);
      const mark = (sign?.leading ? text[0] : text.at(-1)) ?? '';
      const rest = sign?.leading ? text.slice(1) : text.slice(0, -1);
      const punched = Math.max(POSITIVE.indexOf(mark), NEGATIVE.indexOf(mark), 'pqrstuvwxy'.indexOf(mark));
      const digit = sign?.separate ? (/^[+-]$/.test(mark) ? '' : '?') : punched < 0 || !mark ? mark : `${punched}`;
      const digits = sign?.leading ? digit + rest : rest + digit;
      if (!/^\d+$/.test(digits)) throw new DataError(`${bytes.toString('hex', 0, 20)} (hex) is not a zoned decimal`);
      return numberFrom(digits, /[-}J-Rp-y]/.test(mark), scale);
    },
    encode(text, size) {
      const units = unitsOf(text, scale, sign !== undefined);
      const digits = digitsOf(units, size && size - Number(sign?.separate ?? 0), text);
      if (!sign) return charset.encode(digits);
      const [mark, marks] = units < 0n ? ['-', NEGATIVE] : ['+', POSITIVE];
      if (sign.separate) return charset.encode(sign.leading ? mark + digits : digits + mark);
      return charset.encode(digits.replace(sign.leading ? /^\d/ : /\d$/, (digit) => marks[Number(digit)]));
    },
    sample: oneUnit(scale),
  };
}
