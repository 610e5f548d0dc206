import { decodeText, encodeText, normalizeCharset, XmlError } from '@busway/xml';
import { DataError } from '../documents';
import { ebcdicTable } from './ebcdic';

/** Both directions throw a `DataError` for what does not fit, and never put another character in its place. */
export interface Charset {
  readonly isEbcdic: boolean;
  /** The bytes of a code unit. */
  readonly unit: number;
  decode(bytes: Buffer): string;
  encode(text: string): Buffer;
  /** How many bytes the first characters take; more than there are if the bytes end first. */
  span(bytes: Buffer, characters: number): number;
}

function ebcdic(name: string, table: string): Charset {
  return {
    isEbcdic: true,
    unit: 1,
    span: (_, characters) => characters,
    // Mainframes end lines with NL, which Java reads as a line feed.
    decode: (bytes) => Array.from(bytes, (byte) => (byte === 0x15 ? '\n' : table[byte])).join(''),
    encode: (text) =>
      Buffer.from(
        [...text].map((character) => {
          const byte = character === '\n' ? 0x15 : table.indexOf(character);
          if (byte < 0) throw new DataError(`"${character}" cannot be written in ${name}`);
          return byte;
        }),
      ),
  };
}

function asDataError<T>(convert: () => T): T {
  try {
    return convert();
  } catch (error) {
    throw error instanceof XmlError ? new DataError(error.reason) : error;
  }
}

const DOUBLE_BYTE = /jis|^(gb|big5|euc)|9(32|36|49|50)$/;

function utf8Width(lead: number): number {
  return lead < 0xc0 ? 1 : lead < 0xe0 ? 2 : lead < 0xf0 ? 3 : 4;
}

function doubleByteWidth(name: string): (lead: number) => number {
  const hasKana = /jis|932/.test(name);
  return (lead) => (lead < 0x81 || (hasKana && lead > 0xa0 && lead < 0xe0) ? 1 : 2);
}

/** Takes Java's names too. ASCII, which Oracle's tools declare by default, is read as UTF-8. */
export function charsetNamed(label = 'utf-8'): Charset {
  const table = ebcdicTable(label);
  if (table) return ebcdic(label, table);
  const name = normalizeCharset(label)
    .replace(/^(default|(us-)?ascii|)$/, 'utf-8')
    .replace(/^(utf-?16|unicodebig(unmarked)?)$/, 'utf-16be')
    .replace(/^unicodelittle(unmarked)?$/, 'utf-16le');
  const unit = asDataError(() => encodeText(' ', name, 'text').length);
  const widthAt = name === 'utf-8' ? utf8Width : DOUBLE_BYTE.test(name) ? doubleByteWidth(name) : (): number => unit;
  return {
    isEbcdic: false,
    unit,
    span(bytes, characters) {
      let end = 0;
      for (let count = 0; count < characters && end <= bytes.length; count++) end += widthAt(bytes[end] ?? 0);
      return end;
    },
    decode: (bytes) => asDataError(() => decodeText(bytes, name)),
    encode: (text) => asDataError(() => encodeText(text, name, 'text')),
  };
}
