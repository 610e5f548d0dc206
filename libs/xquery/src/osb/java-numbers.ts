import { fail, quote } from '../error';
import { toDecimal } from '../values/cast';
import { Decimal } from '../values/decimal';
import { Floating, type Numeric } from '../values/item';

interface Picture {
  readonly prefix: string;
  readonly suffix: string;
  readonly integer: string;
  /** Missing if there is no point. */
  readonly fraction: string | undefined;
  readonly exponentDigits: number;
  /** The power of ten that `%` or `‰` multiplies by. */
  readonly shift: number;
}

const PICTURE = /^((?:'[^']*'|[^#0,.;'])*)([#0,]*)(?:\.([#0]*))?(?:E(0+))?((?:'[^']*'|[^#0,.;'])*)(?:;(.*))?$/s;

const count = (text: string, digit: string): number => text.split(digit).length - 1;

function affix(text: string): string {
  return text.replace(/'((?:[^']|'')+)'|''|¤¤?/g, (found, quoted?: string) =>
    quoted ? quoted.replaceAll("''", "'") : found === "''" ? "'" : found === '¤' ? '$' : 'USD',
  );
}

function readPicture(pattern: string): [Picture, negative: string | undefined] {
  const [, prefix, integer, fraction, exponent = '', suffix, negative] = PICTURE.exec(pattern) ?? [];
  if (integer === undefined || /0.*#|,$/.test(integer) || /#0/.test(fraction ?? '')) {
    fail('FODF1310', `${quote(pattern)} is not a valid number pattern`);
  }
  const marks = (prefix + suffix).replace(/'[^']*'/g, '');
  const shift = marks.includes('%') ? 2 : marks.includes('‰') ? 3 : 0;
  return [
    { prefix: affix(prefix), suffix: affix(suffix), integer, fraction, exponentDigits: exponent.length, shift },
    negative,
  ];
}

/** Java decides a tie in the shortest digits of a double by its exact binary value. */
function rounded(size: Decimal, exact: Decimal, places: number): Decimal {
  return (size.trimmed().scale > places ? exact : size).round(places, 'half-even');
}

function digits(size: Decimal, minInteger: number, minFraction: number, grouping: number, forcePoint: boolean): string {
  const [whole, part = ''] = size.toString().split('.');
  const fraction = part.padEnd(minFraction, '0');
  let integer = (whole === '0' ? '' : whole).padStart(minInteger || Number(!fraction), '0');
  for (let at = integer.length - grouping; grouping && at > 0; at -= grouping)
    integer = `${integer.slice(0, at)},${integer.slice(at)}`;
  return fraction || forcePoint ? `${integer}.${fraction}` : integer;
}

function formatSize(size: Decimal, exact: Decimal, { integer, fraction, exponentDigits }: Picture): string {
  const positions = integer.replaceAll(',', '');
  const zeros = count(positions, '0');
  // With a point and no zero at all, Java makes one digit beside the point mandatory.
  const allOptional = fraction !== undefined && !zeros && !fraction.includes('0');
  const minInteger = allOptional && positions ? 1 : zeros;
  const minFraction = allOptional && !positions && fraction ? 1 : count(fraction ?? '', '0');
  const maxFraction = fraction?.length ?? (positions ? 0 : 340);
  const forcePoint = fraction !== undefined && (!fraction || !positions);
  if (!exponentDigits) {
    const grouping = integer.includes(',') ? integer.length - integer.lastIndexOf(',') - 1 : 0;
    return digits(rounded(size, exact, maxFraction), minInteger, minFraction, grouping, forcePoint);
  }
  const value = rounded(size, exact, positions.length + maxFraction - size.magnitude());
  const engineering = positions.length > 1 && positions.length > minInteger;
  const leading = value.magnitude() - 1;
  let exponent = engineering ? Math.floor(leading / positions.length) * positions.length : leading + 1 - minInteger;
  if (value.units === 0) exponent = 0;
  const mantissa = value.shift(-exponent);
  const shown = engineering ? Math.max(mantissa.magnitude(), 1) : minInteger;
  const text = digits(
    mantissa,
    engineering ? 1 : minInteger,
    Math.max(minInteger + minFraction - shown, 0),
    0,
    forcePoint,
  );
  return `${text}E${exponent < 0 ? '-' : ''}${String(Math.abs(exponent)).padStart(exponentDigits, '0')}`;
}

/** As `java.text.DecimalFormat` in the US locale. Integers and decimals keep every digit. */
export function formatJavaNumber(value: Numeric, pattern: string): string {
  const [picture, negativePattern] = readPicture(pattern);
  let text: string;
  let negative: boolean;
  if (value instanceof Floating) {
    if (Number.isNaN(value.value)) return 'NaN';
    negative = value.value < 0 || Object.is(value.value, -0);
    const size = Math.abs(value.shortest) * 10 ** picture.shift;
    text = size === Infinity ? '∞' : formatSize(Decimal.fromNumber(size), Decimal.exactly(size), picture);
  } else {
    negative = toDecimal(value).units < 0;
    const size = toDecimal(value).abs().shift(picture.shift);
    text = formatSize(size, size, picture);
  }
  const { prefix, suffix } = negative && negativePattern ? readPicture(negativePattern)[0] : picture;
  const unmarked = negative && prefix === picture.prefix && suffix === picture.suffix;
  return `${unmarked ? '-' : ''}${prefix}${text}${suffix}`;
}
