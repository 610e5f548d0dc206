import type { Name } from '@busway/xml';
import type { Charset } from './charsets';

/** Turns a field's bytes into XML text and back. Both throw a `DataError` that says what is wrong with the value. */
export interface Codec {
  /** The size of a type that has a fixed one. */
  readonly size?: number;
  /** Whether the bytes are not text. */
  readonly binary?: boolean;
  decode(bytes: Buffer): string;
  /** `size` is the field's length in bytes, where it has one. */
  encode(text: string, size: number | undefined): Buffer;
  /** A value that fits `size`. */
  sample(hint: string, size: number | undefined): string;
}

/** Any of these is read; the first is written. */
export type Delimiter = readonly Buffer[];

interface Occurrence {
  /** Absent for what does not appear in the XML: filler, or a group whose children stand in its place. */
  readonly name?: Name;
  readonly min: number;
  readonly max: number;
  /** The key of an earlier field that holds the number of occurrences. */
  readonly countFrom?: string;
  /** Bytes that open each occurrence. */
  readonly tag?: Buffer;
  /** Bytes that must lie ahead for an occurrence to be read. They are not consumed. */
  readonly lookAhead?: { readonly offset: number; readonly bytes: Buffer };
  /** Stands between occurrences. */
  readonly separator?: Delimiter;
  /** Follows the last occurrence. */
  readonly terminator?: Delimiter;
  /** Follows each occurrence. */
  readonly delimiter?: Delimiter;
  /** The key of an earlier field that holds the delimiter. `delimiter` is then the default. */
  readonly delimiterFrom?: string;
  /** The end of the data, or an enclosing delimiter, does as well as the item's own. */
  readonly delimiterOptional?: boolean;
  readonly charset: Charset;
}

export interface Field extends Occurrence {
  readonly kind: 'field';
  /** The name by which later items refer to its value. */
  readonly key?: string;
  readonly codec: Codec;
  readonly isAttribute?: boolean;
  readonly length?: number;
  readonly lengthInCharacters?: boolean;
  readonly lengthFrom?: string;
  /** A number that comes first and holds the length. */
  readonly lengthPrefix?: Field;
  /** The prefix comes before the tag. */
  readonly prefixFirst?: boolean;
  /** The enclosing delimiter follows at once, so the field's own is not written. */
  readonly sharesDelimiter?: boolean;
  /** A value without quotes that runs over this is a record with a field missing. */
  readonly recordEnd?: Delimiter;
  readonly quotes?: readonly [open: Buffer, close: Buffer];
  readonly alwaysQuoted?: boolean;
  readonly escape?: Buffer;
  readonly pad?: { readonly character: string; readonly side: 'start' | 'end'; readonly length?: number };
  readonly trimStart?: string;
  readonly trimEnd?: string;
  readonly truncate?: { readonly first?: number; readonly after?: number };
  readonly defaultValue?: string;
  /** The only value that the field may have. */
  readonly literal?: string;
}

export interface Group extends Occurrence {
  readonly kind: 'group';
  readonly isChoice: boolean;
  readonly items: readonly Item[];
  /** Written in place of the items. */
  readonly writtenAs?: Buffer;
}

export type Item = Field | Group;

/** A line feed also matches the CRLF of a file saved on Windows. */
export function delimiterOf(text: string, charset: Charset): Delimiter {
  const alternatives = text === '\n' ? [charset.encode('\r\n'), ...(charset.isEbcdic ? [Buffer.of(0x25)] : [])] : [];
  return [charset.encode(text), ...alternatives];
}

/** The group's last field, changed. */
export function withLastField(items: readonly Item[], change: Partial<Field>): readonly Item[] {
  const last = items.at(-1);
  if (!last || last.max > 1) return items;
  return items.with(
    -1,
    last.kind === 'field' ? { ...last, ...change } : { ...last, items: withLastField(last.items, change) },
  );
}

export function fieldsOf(item: Item): Field[] {
  return item.kind === 'field' ? [item] : item.items.flatMap(fieldsOf);
}
