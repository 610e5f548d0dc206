import type { XmlNode } from '@busway/xml';
import { DataError } from '../documents';
import type { Delimiter, Field, Group, Item } from './layout';

/** The child elements of one element, taken in order. */
interface Cursor {
  readonly parent?: XmlNode;
  readonly children: readonly XmlNode[];
  index: number;
}

function replaceBytes(bytes: Buffer, sought: readonly Buffer[], prefix: Buffer): Buffer {
  const pattern = sought.map((one) => one.toString('hex').replace(/../g, '\\x$&')).join('|');
  const text = bytes.toString('latin1').replace(new RegExp(pattern, 'g'), (found) => prefix.toString('latin1') + found);
  return Buffer.from(text, 'latin1');
}

function startsWith(item: Item, node: XmlNode | undefined): boolean {
  if (item.name) return item.name.local === node?.name.local;
  return item.kind === 'group' && item.items.some((inner) => startsWith(inner, node));
}

/** Never writes what would be read back as something else: a value that does not fit is an error. */
class NativeWriter {
  private readonly chunks: Buffer[] = [];
  private offset = 0;
  private readonly values = new Map<string, string>();
  private readonly enclosing: Delimiter[] = [];
  private readonly groups: Group[] = [];
  private readonly path: string[] = [];

  write(root: Group, node: XmlNode): Buffer {
    try {
      this.item(root, { children: [node], index: 0 });
    } catch (error) {
      if (!(error instanceof DataError)) throw error;
      throw new DataError(`${this.path.join('/') || 'The message'} at byte ${this.offset}: ${error.message}`);
    }
    return Buffer.concat(this.chunks);
  }

  private put(bytes: Buffer | undefined): void {
    if (!bytes) return;
    this.chunks.push(bytes);
    this.offset += bytes.length;
  }

  private item(item: Item, cursor: Cursor): void {
    const { separator, terminator, name } = item;
    const depth = this.enclosing.length;
    if (separator) this.enclosing.push(separator);
    if (terminator) this.enclosing.push(terminator);
    const stated = item.countFrom === undefined ? undefined : Number(this.values.get(item.countFrom));
    let count = 0;
    for (; count < item.max; count++) {
      const next = cursor.children[cursor.index];
      const attribute = item.kind === 'field' && item.isAttribute;
      const node = attribute
        ? cursor.parent?.attributes.find((one) => startsWith(item, one))
        : startsWith(item, next)
          ? next
          : undefined;
      if (!node && count >= (stated ?? item.min)) break;
      if (!node && name && (item.kind === 'group' || (item.literal ?? item.defaultValue) === undefined)) {
        throw new DataError(`expected ${name.local}${next ? ` instead of ${next.name.local}` : ', which is missing'}`);
      }
      if (count) this.put(separator?.[0]);
      const before = cursor.index;
      if (name) this.path.push(item.max > 1 ? `${name.local}[${count + 1}]` : name.local);
      if (name && node && !attribute) cursor.index++;
      this.occurrence(item, name && node, cursor);
      if (name) this.path.pop();
      if (cursor.index === before && count >= item.min) break;
    }
    if (stated !== undefined && stated !== count)
      throw new DataError(`${item.countFrom} is ${stated}, but there are ${count} of ${name?.local}`);
    this.enclosing.length = depth;
    this.put(terminator?.[0]);
  }

  private occurrence(item: Item, node: XmlNode | undefined, cursor: Cursor): void {
    const stated = item.delimiterFrom && this.values.get(item.delimiterFrom);
    const delimiter = stated ? [item.charset.encode(stated)] : item.delimiter;
    if (item.kind === 'field') {
      if (node?.element()) throw new DataError('a field cannot hold elements');
      return this.field(item, node?.stringValue || (item.literal ?? item.defaultValue ?? ''), delimiter);
    }
    if (item.writtenAs) return this.put(item.writtenAs);
    this.put(item.tag);
    const inner = node ? { parent: node, children: node.elements(), index: 0 } : cursor;
    const chosen =
      item.isChoice &&
      (item.items.find((branch) => startsWith(branch, inner.children[inner.index])) ??
        item.items.find(({ min }) => !min));
    if (item.isChoice && !chosen)
      throw new DataError(`expected one of ${item.items.map(({ name }) => name?.local).join(', ')}`);
    if (delimiter) this.enclosing.push(delimiter);
    this.groups.push(item);
    for (const child of chosen ? [chosen] : item.items) this.item(child, inner);
    this.groups.pop();
    if (delimiter) this.enclosing.pop();
    const stray = node && inner.children[inner.index];
    if (stray) throw new DataError(`the format has no place for ${stray.name.local} here`);
    this.put(delimiter?.[0]);
  }

  private field(field: Field, value: string, delimiter: Delimiter | undefined): void {
    const { codec, lengthPrefix, truncate, literal } = field;
    if (literal !== undefined && value !== literal) throw new DataError(`the value must be "${literal}"`);
    const text =
      truncate?.first || truncate?.after ? [...value].slice(truncate?.first).slice(0, truncate?.after).join('') : value;
    if (field.key) this.values.set(field.key, text);
    const length = field.lengthFrom
      ? Number(this.values.get(field.lengthFrom))
      : (field.length ?? (delimiter && !codec.binary ? undefined : codec.size));
    if (Number.isNaN(length)) throw new DataError(`${field.lengthFrom} must hold its length`);
    let bytes = this.padded(field, text, length);
    if (length === undefined && !lengthPrefix) bytes = this.protected(field, bytes, delimiter);
    if (!field.prefixFirst) this.put(field.tag);
    if (lengthPrefix)
      this.field(lengthPrefix, `${field.lengthInCharacters ? [...text].length : bytes.length}`, lengthPrefix.delimiter);
    if (field.prefixFirst) this.put(field.tag);
    this.put(bytes);
    if (!field.sharesDelimiter) this.put(delimiter?.[0]);
  }

  private padded(field: Field, text: string, length: number | undefined): Buffer {
    const { codec, charset, lengthInCharacters, pad } = field;
    const bytes = codec.encode(text, pad && !codec.binary ? undefined : length);
    const wanted = length ?? pad?.length;
    if (wanted === undefined) return bytes;
    const actual = lengthInCharacters ? [...charset.decode(bytes)].length : bytes.length;
    if (actual > wanted && length !== undefined)
      throw new DataError(`the value is ${actual} long, but the field only ${length}`);
    if (actual >= wanted) return bytes;
    const filling = Buffer.alloc(
      (wanted - actual) * (lengthInCharacters ? charset.unit : 1),
      charset.encode(pad?.character ?? ' '),
    );
    if (pad?.side !== 'start') return Buffer.concat([bytes, filling]);
    const sign = pad.character === '0' && /^[+-]\d/.test(text) ? charset.unit : 0;
    return Buffer.concat([bytes.subarray(0, sign), filling, bytes.subarray(sign)]);
  }

  /** The last field of a CSV line can be read back with a bare comma in it, but other programs would see two fields. */
  private splitsRecord(bytes: Buffer): boolean {
    const fields = this.groups.at(-1)?.items ?? [];
    return fields.some(({ kind, delimiter }) => kind === 'field' && delimiter?.some((one) => bytes.includes(one)));
  }

  private protected(field: Field, bytes: Buffer, delimiter: Delimiter | undefined): Buffer {
    const { quotes, escape, recordEnd = [] } = field;
    const enclosing = !delimiter || field.delimiterOptional ? this.enclosing.flat() : [];
    const special = [...(delimiter ?? []), ...recordEnd, ...enclosing];
    const followed = Buffer.concat([bytes, delimiter?.[0] ?? Buffer.alloc(0)]);
    const clashes = special.some((one) => followed.includes(one) && followed.indexOf(one) < bytes.length);
    if (quotes && (clashes || field.alwaysQuoted || bytes.includes(quotes[0]) || this.splitsRecord(bytes))) {
      return Buffer.concat([quotes[0], replaceBytes(bytes, [quotes[1]], quotes[1]), quotes[1]]);
    }
    if (escape)
      return replaceBytes(bytes, [escape, ...special.map((one) => one.subarray(0, field.charset.unit))], escape);
    if (clashes) throw new DataError('the value holds a delimiter, and the format has no quote or escape character');
    return bytes;
  }
}

export function writeNative(root: Group, node: XmlNode): Buffer {
  return new NativeWriter().write(root, node);
}
