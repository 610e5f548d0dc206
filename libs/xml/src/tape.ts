import type { Position } from './error';
import type { Name, Scope } from './names';

export const enum Kind {
  Document = 0,
  Element = 1,
  Attribute = 2,
  Text = 3,
  Comment = 4,
  Instruction = 5,
}

/** The cells of one entry. An element's attributes follow it, and then its content. */
export const enum Cell {
  Flags = 0,
  /** Where the content or value begins and ends, in bytes. */
  Start = 1,
  End = 2,
  /** For an element, the entry after its last descendant. */
  After = 3,
  Count = 4,
}

export const enum Flag {
  KindMask = 7,
  /** Holds a reference, a CDATA section or a line end that must be normalised. */
  Escaped = 8,
  NonAscii = 16,
}

export interface Label {
  readonly name: Name;
  readonly scope: Scope | null;
}

const ENTITIES: Readonly<Record<string, string>> = { lt: '<', gt: '>', amp: '&', quot: '"', apos: "'" };

function resolveReference(name: string): string {
  if (name[0] !== '#') return ENTITIES[name];
  return String.fromCodePoint(name[1] === 'x' ? parseInt(name.slice(2), 16) : parseInt(name.slice(1), 10));
}

function unescape(raw: string, kind: Kind): string {
  const text = raw.includes('\r') ? raw.replace(/\r\n?/g, '\n') : raw;
  if (kind === Kind.Attribute) {
    return text.replace(/[\t\n]|&([^;]+);/g, (_, name?: string) => (name ? resolveReference(name) : ' '));
  }
  if (kind !== Kind.Text) return text;
  return text.replace(/&([^;]+);|<!\[CDATA\[([^]*?)\]\]>/g, (_, name: string | undefined, section: string) =>
    name ? resolveReference(name) : section,
  );
}

/** Past this size a value is read from the bytes, so that a large document is not held twice. */
const MAX_MIRRORED_BYTES = 2 ** 21;
const READS_BEFORE_MIRRORING = 8;

/** A well-formed document as its UTF-8 bytes and an index of its nodes, from which a tree is built on demand. */
export class Tape {
  private mirror: string | undefined;
  private reads = 0;
  private lineStarts: number[] | undefined;

  constructor(
    readonly bytes: Buffer,
    readonly cells: Int32Array,
    readonly labels: readonly (Label | null)[],
  ) {}

  kind(entry: number): Kind {
    return this.cells[entry * Cell.Count] & Flag.KindMask;
  }

  after(entry: number): number {
    return this.cells[entry * Cell.Count + Cell.After];
  }

  /** An element's content, exactly as it was written. */
  source(entry: number): string {
    const at = entry * Cell.Count;
    return this.bytes.toString('utf8', this.cells[at + Cell.Start], this.cells[at + Cell.End]);
  }

  value(entry: number): string {
    const at = entry * Cell.Count;
    const flags = this.cells[at];
    let raw: string;
    if (flags & Flag.NonAscii || (this.mirror === undefined && !this.startMirroring())) raw = this.source(entry);
    else raw = this.mirror!.slice(this.cells[at + Cell.Start], this.cells[at + Cell.End]);
    return flags & Flag.Escaped ? unescape(raw, flags & Flag.KindMask) : raw;
  }

  /** Slicing one string is several times cheaper than decoding each value, once many values are read. */
  private startMirroring(): boolean {
    if (++this.reads < READS_BEFORE_MIRRORING || this.bytes.length > MAX_MIRRORED_BYTES) return false;
    this.mirror = this.bytes.toString('latin1');
    return true;
  }

  textBelow(entry: number): string {
    let text = '';
    for (let next = entry + 1, end = this.after(entry); next < end; next++) {
      if (this.kind(next) === Kind.Text) text += this.value(next);
    }
    return text;
  }

  /** Where an element's start tag opens, or with `content` where it ends. */
  position(entry: number, content: boolean): Position {
    const start = this.cells[entry * Cell.Count + Cell.Start];
    const offset = content ? start : Math.max(0, this.bytes.lastIndexOf(60, start - 1));
    const starts = (this.lineStarts ??= findLineStarts(this.bytes));
    let low = 0;
    for (let high = starts.length - 1; low < high;) {
      const middle = (low + high + 1) >> 1;
      if (starts[middle] <= offset) low = middle;
      else high = middle - 1;
    }
    let column = 1;
    for (let index = starts[low]; index < offset; index++) if ((this.bytes[index] & 0xc0) !== 0x80) column++;
    return { line: low + 1, column };
  }
}

function findLineStarts(bytes: Buffer): number[] {
  const starts = [0];
  for (let index = 0; index < bytes.length; index++) {
    if (bytes[index] === 10 || (bytes[index] === 13 && bytes[index + 1] !== 10)) starts.push(index + 1);
  }
  return starts;
}
