import { attribute, element, type XmlNode } from '@busway/xml';
import { DataError } from '../documents';
import { unfitForXml } from '../text';
import type { Delimiter, Field, Group, Item } from './layout';

/** Choices and optional items read the same bytes again. This many passes over the data is the limit. */
const MAX_PASSES = 100;

function shown(bytes: Buffer, item: Item): string {
  try {
    return JSON.stringify(item.charset.decode(bytes));
  } catch {
    return `${bytes.toString('hex')} (hex)`;
  }
}

function trimmed(text: string, start = '', end = ''): string {
  let from = 0;
  let to = text.length;
  while (start && text.startsWith(start, from)) from += start.length;
  while (end && to > from && text.endsWith(end, to)) to -= end.length;
  const isZero = from >= to && text !== '' && (start === '0' || end === '0');
  return isZero ? '0' : text.slice(from, to);
}

/** Reads by descent. An item that does not fit gives its bytes back, and the failure that got furthest is reported. */
class NativeReader {
  private offset = 0;
  private work = 0;
  private readonly values = new Map<string, string>();
  private readonly enclosing: Delimiter[] = [];
  private readonly path: string[] = [];
  private failure = { reach: -1, describe: (): string => '' };

  constructor(private readonly data: Buffer) {}

  read(root: Group): XmlNode {
    const nodes: XmlNode[] = [];
    if (this.item(root, nodes)) {
      if (this.atEnd(root)) return nodes[0];
      if (this.failure.reach < this.offset)
        throw new DataError(`${root.name!.local} ends at byte ${this.offset}, but the data goes on`);
    }
    throw new DataError(this.failure.describe());
  }

  /** Editors add line ends, and DOS an end-of-file mark. */
  private atEnd({ charset }: Item): boolean {
    const rest = this.data.subarray(this.offset);
    return !rest.length || (rest.length <= 16 && rest.every((byte) => charset.encode('\r\n\x1a').includes(byte)));
  }

  private fail(problem: () => string, offset = this.offset, reach = offset): false {
    if (reach >= this.failure.reach) {
      const path = this.path.join('/');
      this.failure = { reach, describe: () => `${path} at byte ${offset}: ${problem()}` };
    }
    return false;
  }

  private spend(work: number): void {
    if ((this.work += work) > MAX_PASSES * (this.data.length + 10_000)) {
      throw new DataError(
        `${this.path.join('/')} at byte ${this.offset}: the data does not fit after the limit of ${MAX_PASSES} passes`,
      );
    }
  }

  private holds(bytes: Buffer, at: number): boolean {
    for (let index = 0; index < bytes.length; index++) if (this.data[at + index] !== bytes[index]) return false;
    return true;
  }

  /** The length of the delimiter at this place, or 0. */
  private match(delimiter: Delimiter | undefined, at = this.offset): number {
    let longest = 0;
    if (delimiter)
      for (const bytes of delimiter) if (bytes.length > longest && this.holds(bytes, at)) longest = bytes.length;
    return longest;
  }

  private atBoundary(at: number): boolean {
    return at >= this.data.length || this.enclosing.some((delimiter) => this.match(delimiter, at) > 0);
  }

  private count(key: string): number | undefined {
    const text = this.values.get(key)?.trim() ?? '';
    if (/^\+?\d{1,9}$/.test(text)) return Number(text);
    this.fail(() => `${key} must hold a count, but it is "${text}"`);
    return undefined;
  }

  private item(item: Item, nodes: XmlNode[]): boolean {
    const { separator, terminator } = item;
    const stated = item.countFrom ? this.count(item.countFrom) : undefined;
    if (item.countFrom && stated === undefined) return false;
    const [min, max] = [stated ?? item.min, stated ?? item.max];
    const depth = this.enclosing.length;
    if (separator) this.enclosing.push(separator);
    if (terminator) this.enclosing.push(terminator);
    let count = 0;
    for (; count < max; count++) {
      const [start, length] = [this.offset, nodes.length];
      if (
        count >= min &&
        (this.match(terminator) || (item.tag || item.max > 1 ? this.atEnd(item) : start >= this.data.length))
      )
        break;
      if (item.name) this.path.push(max > 1 ? `${item.name.local}[${count + 1}]` : item.name.local);
      const fits = this.occurrence(item, nodes);
      if (item.name) this.path.pop();
      if (fits && !this.match(terminator)) this.offset += this.match(separator);
      if (fits && (count < min || this.offset > start)) continue;
      this.offset = start;
      nodes.length = length;
      break;
    }
    this.enclosing.length = depth;
    if (count < min) return false;
    if (terminator && !this.match(terminator) && this.offset < this.data.length) {
      return this.fail(() => `expected ${shown(terminator[0], item)} after the last ${item.name?.local ?? 'item'}`);
    }
    this.offset += this.match(terminator);
    return true;
  }

  private tag(item: Item): boolean {
    const { tag } = item;
    if (tag && !this.holds(tag, this.offset)) return this.fail(() => `expected ${shown(tag, item)}`);
    this.offset += tag?.length ?? 0;
    return true;
  }

  private occurrence(item: Item, nodes: XmlNode[]): boolean {
    this.spend(1);
    const { lookAhead, delimiterFrom } = item;
    if (lookAhead && !this.holds(lookAhead.bytes, this.offset + lookAhead.offset)) {
      return this.fail(() => `expected ${shown(lookAhead.bytes, item)} ${lookAhead.offset} bytes ahead`);
    }
    const stated = delimiterFrom && this.values.get(delimiterFrom);
    const delimiter = stated ? [item.charset.encode(stated)] : item.delimiter;
    const start = this.offset;
    if (
      !(item.kind === 'field'
        ? this.field(item, delimiter, nodes)
        : this.tag(item) && this.group(item, delimiter, nodes))
    )
      return false;
    if (!delimiter || (item.delimiterOptional && item.kind === 'field' && this.atBoundary(this.offset))) return true;
    const length = this.match(delimiter);
    this.offset += length;
    return (
      length > 0 ||
      (item.delimiterOptional && item.kind === 'group') ||
      this.fail(() => `expected ${shown(delimiter[0], item)} after it`, start, this.offset)
    );
  }

  private group(group: Group, delimiter: Delimiter | undefined, nodes: XmlNode[]): boolean {
    const children: XmlNode[] = [];
    const start = this.offset;
    const branch = (item: Item): boolean => {
      this.offset = start;
      children.length = 0;
      return this.item(item, children);
    };
    if (delimiter) this.enclosing.push(delimiter);
    const fits = group.isChoice
      ? group.items.some((item) => branch(item) && this.offset > start) ||
        group.items.some((item) => item.min === 0 && branch(item))
      : group.items.every((item) => this.item(item, children));
    if (delimiter) this.enclosing.pop();
    if (!fits)
      return (
        group.isChoice &&
        this.fail(() => `none of ${group.items.map(({ name }) => name?.local).join(', ')} fits`, start)
      );
    if (group.name) nodes.push(element(group.name, children));
    else for (const child of children) nodes.push(child);
    return true;
  }

  private field(field: Field, delimiter: Delimiter | undefined, nodes: XmlNode[]): boolean {
    const { lengthPrefix, lengthFrom, codec } = field;
    if (!field.prefixFirst && !this.tag(field)) return false;
    if (lengthPrefix && !this.occurrence(lengthPrefix, [])) return false;
    if (field.prefixFirst && !this.tag(field)) return false;
    const start = this.offset;
    const lengthKey = lengthPrefix?.key ?? lengthFrom;
    const length = lengthKey
      ? this.count(lengthKey)
      : (field.length ?? (delimiter && !codec.binary ? undefined : codec.size));
    if (lengthKey && length === undefined) return false;
    const bytes = length === undefined ? this.delimited(field, delimiter) : this.counted(field, length);
    if (!bytes) return false;
    this.spend(bytes.length);
    if (!field.name && !field.key) return true;
    try {
      const text = trimmed(codec.decode(bytes), field.trimStart, field.trimEnd) || (field.defaultValue ?? '');
      const unfit = field.name && unfitForXml(text);
      if (unfit) throw new DataError(`the value has ${unfit}`);
      if (field.literal !== undefined && text !== field.literal)
        return this.fail(() => `expected "${field.literal}"`, start);
      if (field.key) this.values.set(field.key, text);
      if (field.name) nodes.push(field.isAttribute ? attribute(field.name, text) : element(field.name, [text]));
      return true;
    } catch (error) {
      if (!(error instanceof DataError)) throw error;
      return this.fail(() => error.message, start, this.offset);
    }
  }

  private counted(field: Field, length: number): Buffer | false {
    const { data, offset } = this;
    const end = field.lengthInCharacters ? offset + field.charset.span(data.subarray(offset), length) : offset + length;
    if (end > data.length)
      return this.fail(() => `the field is ${length} long, but only ${data.length - offset} bytes are left`);
    this.offset = end;
    return data.subarray(offset, end);
  }

  private quoted(field: Field, [open, close]: readonly [Buffer, Buffer]): Buffer | false {
    const pieces: Buffer[] = [];
    for (let from = this.offset + open.length; ;) {
      const at = this.data.indexOf(close, from);
      this.spend((at < 0 ? this.data.length : at) - from);
      if (at < 0) return this.fail(() => `the closing ${shown(close, field)} is missing`);
      const isDoubled = this.holds(close, at + close.length);
      pieces.push(this.data.subarray(from, isDoubled ? at + close.length : at));
      from = at + close.length * (isDoubled ? 2 : 1);
      if (isDoubled) continue;
      this.offset = from;
      return Buffer.concat(pieces);
    }
  }

  private delimited(field: Field, delimiter: Delimiter | undefined): Buffer | false {
    const { quotes, escape, recordEnd, charset } = field;
    if (quotes && this.holds(quotes[0], this.offset)) return this.quoted(field, quotes);
    if (field.alwaysQuoted) return this.fail(() => `expected ${shown(quotes![0], field)}`);
    const { data, offset: start } = this;
    const isOpen = !delimiter || field.delimiterOptional;
    const pieces: Buffer[] = [];
    let from = start;
    let at = start;
    for (; at < data.length && !this.match(delimiter, at) && !(isOpen && this.atBoundary(at)); at += charset.unit) {
      if (recordEnd && this.match(recordEnd, at)) {
        return this.fail(
          () => `the record ends before the ${shown(delimiter![0], field)} that ends this field`,
          start,
          at,
        );
      }
      if (!escape || !this.holds(escape, at)) continue;
      pieces.push(data.subarray(from, at));
      from = at += escape.length;
    }
    this.spend(at - start);
    if (at >= data.length && !isOpen)
      return this.fail(() => `the data ends before the ${shown(delimiter[0], field)} that ends this field`);
    this.offset = Math.min(at, data.length);
    return pieces.length ? Buffer.concat([...pieces, data.subarray(from, at)]) : data.subarray(start, at);
  }
}

export function readNative(root: Group, data: Buffer): XmlNode {
  return new NativeReader(data).read(root);
}
