import { asBuffer, attribute, element, type XmlNode } from '@busway/xml';
import { charsetNamed } from './charsets';
import { fieldsOf, type Group, type Item } from './layout';
import { readNative } from './reader';
import { writeNative } from './writer';

/** An MFL or nXSD, ready for use. Data that does not fit throws a `DataError` with the field and the byte offset. */
export interface NativeFormat {
  /** The local name of the XML's root element. */
  readonly rootName: string;
  /** Whether the native form is all text. */
  readonly isText: boolean;
  toXml(data: Uint8Array | string): XmlNode;
  toBytes(node: XmlNode): Buffer;
  toText(node: XmlNode): string;
  /** XML that `toBytes` accepts. */
  sample(): XmlNode;
}

function charsetOfMark(bytes: Buffer): string | undefined {
  const start = bytes.toString('hex', 0, 3);
  return start === 'efbbbf'
    ? 'utf-8'
    : start.startsWith('fffe')
      ? 'utf-16le'
      : start.startsWith('feff')
        ? 'utf-16be'
        : undefined;
}

function itemsOf(item: Item): Item[] {
  return [item, ...(item.kind === 'group' ? item.items.flatMap(itemsOf) : [])];
}

function sampleOf(item: Item, stated: ReadonlyMap<string | undefined, string>): XmlNode[] {
  const once = (): XmlNode[] => {
    if (item.kind === 'group') {
      const children = item.items.slice(0, item.isChoice ? 1 : undefined).flatMap((child) => sampleOf(child, stated));
      return item.name ? [element(item.name, children)] : children;
    }
    if (!item.name) return [];
    const size = item.lengthFrom ? 1 : item.length;
    const text = item.literal ?? (item.key && stated.get(item.key)) ?? item.codec.sample(item.name.local, size);
    return [item.isAttribute ? attribute(item.name, text) : element(item.name, [text])];
  };
  return Array.from({ length: item.countFrom ? 1 : Math.max(item.min, 1) }, once).flat();
}

/** `textLayout` is for data that is a string already; it must have one character set throughout. */
export function layoutFormat(layout: Group, textLayout = layout): NativeFormat {
  const fields = fieldsOf(layout);
  const isText = !fields.some(({ codec }) => codec.binary);
  const { charset } = fieldsOf(textLayout)[0] ?? textLayout;
  const toXml = (data: Uint8Array | string): XmlNode => {
    if (typeof data === 'string') return readNative(textLayout, charset.encode(data.replace(/^\uFEFF/, '')));
    const marked = isText && !charset.isEbcdic && charsetOfMark(asBuffer(data));
    return marked ? toXml(charsetNamed(marked).decode(asBuffer(data))) : readNative(layout, asBuffer(data));
  };
  return {
    rootName: layout.name!.local,
    isText,
    toXml,
    toBytes: (node) => writeNative(layout, node),
    toText: (node) => charset.decode(writeNative(textLayout, node)),
    sample() {
      const stated = new Map<string | undefined, string>();
      for (const item of itemsOf(layout)) stated.set(item.countFrom, '1').set(item.delimiterFrom, '|');
      for (const { lengthFrom } of fields) stated.set(lengthFrom, '1');
      return sampleOf(layout, stated)[0];
    },
  };
}
