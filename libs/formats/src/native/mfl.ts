import { isNcName, Name, type XmlNode } from '@busway/xml';
import { DataError, DefinitionError, parseDefinition, type SourceDocument } from '../documents';
import { type Charset, charsetNamed } from './charsets';
import { layoutFormat, type NativeFormat } from './format';
import { type Delimiter, delimiterOf, type Field, type Group, type Item, withLastField } from './layout';
import { mflCodec } from './mfl-types';

const ESCAPES: Readonly<Record<string, string>> = { n: '\n', r: '\r', t: '\t', f: '\f', b: '\b', 0: '\0' };
const MAX_ITEMS = 50_000;

function unescaped(text: string): string {
  return text.replace(
    /\\(?:x([\da-f]{2})|u([\da-f]{4})|([^]))/gi,
    (_, byte?: string, unit?: string, letter?: string) =>
      letter ? (ESCAPES[letter] ?? letter) : String.fromCharCode(parseInt(byte ?? unit!, 16)),
  );
}

/** Text that is all `\x` escapes gives those very bytes, whatever the code page. */
function bytesOf(text: string, charset: Charset): Buffer {
  const isRaw = /^(\\x[\da-f]{2})+$/i.test(text) && charset.unit === 1;
  return isRaw ? Buffer.from(text.replace(/\\x/gi, ''), 'hex') : charset.encode(unescaped(text));
}

/** An empty attribute is as good as none, and letter case varies between versions of Format Builder. */
function setting(node: XmlNode, ...names: string[]): string | undefined {
  const wanted = names.map((name) => name.toLowerCase());
  return node.attributes.find(({ name }) => wanted.includes(name.local.toLowerCase()))?.stringValue || undefined;
}

const isOn = (node: XmlNode, ...names: string[]): boolean => /^(y|yes|true)$/i.test(setting(node, ...names) ?? '');

class MflReader {
  private readonly keys = new Set<string>();
  private readonly open = new Set<XmlNode>();
  private count = 0;

  constructor(
    private readonly root: XmlNode,
    private readonly document: string,
  ) {}

  private fail(node: XmlNode, message: string, problem?: 'unsupported'): never {
    const name = node.attribute('name') ?? node.name.local;
    throw new DefinitionError(`${name}: ${message}`, this.document, node.position(), problem);
  }

  private number(node: XmlNode, ...names: string[]): number | undefined {
    const text = setting(node, ...names);
    if (text !== undefined && !/^\d{1,8}$/.test(text))
      this.fail(node, `${names[0]} must be a number, but it is "${text}"`);
    return text === undefined ? undefined : Number(text);
  }

  private reference(node: XmlNode, name: string): string | undefined {
    const key = setting(node, name);
    return key === undefined || this.keys.has(key)
      ? key
      : this.fail(node, `${name} names "${key}", which is not an earlier field`);
  }

  private name(node: XmlNode): Name {
    const local = node.attribute('name') ?? '';
    if (!isNcName(local)) this.fail(node, `"${local}" cannot be the name of an element`);
    return new Name(setting(this.root, 'targetNamespace', 'namespace') ?? '', local);
  }

  private charset(node: XmlNode): Charset {
    const isEbcdic = setting(node, 'type') === 'EBCDIC' || setting(node, 'basetype') === 'EBCDIC';
    const own = setting(node, 'codepage');
    const inherited = node.name.local.endsWith('Field') ? setting(node.parent!, 'codepage') : undefined;
    const firstField = node.name.local === 'StructFormat' ? node.descendants('FieldFormat')[0] : undefined;
    if (!own && firstField) return this.charset(firstField);
    const charset = charsetNamed(own ?? inherited ?? setting(this.root, 'codepage', 'defaultCodepage'));
    return isEbcdic && !charset.isEbcdic ? charsetNamed('ebcdic') : charset;
  }

  private delimiter(texts: (string | undefined)[], charset: Charset): Delimiter | undefined {
    const all = texts.flatMap((text) =>
      !text ? [] : text === '\\n' ? delimiterOf('\n', charset) : bytesOf(text, charset),
    );
    return all.length ? all : undefined;
  }

  /** `use` is the reference where there is one; it says how often the item comes. */
  private common(node: XmlNode, use: XmlNode): Omit<Group, 'kind' | 'isChoice' | 'items'> {
    const charset = this.charset(node);
    const countFrom = this.reference(use, 'repeatField');
    const terminator = this.delimiter([setting(use, 'repeatDelim')], charset);
    const isOpenEnded = setting(use, 'repeat') === '*' || countFrom || terminator;
    const max = isOpenEnded ? Infinity : (this.number(use, 'repeat') ?? 1);
    const tag = node.element('TagField');
    const delimiters = [setting(node, 'delim'), ...node.elements('Delimiter').map((child) => setting(child, 'value'))];
    return {
      min: isOpenEnded || isOn(use, 'optional') ? 0 : max,
      max,
      countFrom,
      terminator,
      charset,
      tag: tag && this.tag(tag, charset),
      delimiter: this.delimiter(delimiters, charset),
      delimiterFrom: this.reference(node, 'delimRef'),
      delimiterOptional: isOn(node, 'delimOptional'),
    };
  }

  private tag(node: XmlNode, outer: Charset): Buffer {
    const value = node.attribute('value') ?? '';
    const type = setting(node, 'type') ?? 'String';
    if (/^(String|Literal|Numeric|EBCDIC)$/.test(type))
      return bytesOf(value, type === 'EBCDIC' ? this.charset(node) : outer);
    return this.codec(node, outer).encode(value, this.number(node, 'length'));
  }

  private codec(node: XmlNode, charset: Charset): Field['codec'] {
    const type = setting(node, 'type') ?? 'String';
    const codec = mflCodec(type, {
      charset,
      hasCodePage: !/^(default)?$/i.test(setting(node, 'codepage') ?? ''),
      scale: this.number(node, 'decimalPosition', 'decimalPlaces') ?? 0,
      yearCutoff: this.number(node, 'cutoff', 'yearCutoff'),
    });
    return codec ?? this.fail(node, `the type "${type}" is not supported`, 'unsupported');
  }

  private field(node: XmlNode, use = node): Field {
    const common = this.common(node, use);
    const { charset } = common;
    const type = setting(node, 'type');
    const codec = this.codec(node, charset);
    const text = (...names: string[]): string | undefined => {
      const value = setting(node, ...names);
      return value && unescaped(value);
    };
    const literal = type === 'Literal' ? text('value') : undefined;
    const prefix = node.element('LenField');
    const length =
      this.number(node, 'length') ?? (literal && !common.delimiter ? charset.encode(literal).length : undefined);
    const lengthFrom = this.reference(node, 'lengthRef');
    const hasEnd = [length, prefix, lengthFrom, codec.size, common.delimiter, common.delimiterFrom].some(
      (end) => end !== undefined,
    );
    const endsWithGroup = setting(node.parent!, 'delim', 'delimRef') !== undefined;
    const [pad, quote, escape] = [text('pad'), text('quoteChar', 'quote'), text('escapeChar', 'escape')];
    const isPrefix = node.name.local === 'LenField';
    const key = isPrefix ? 'its length field' : node.attribute('name');
    if (key) this.keys.add(key);
    return {
      ...common,
      kind: 'field',
      name: isPrefix || type === 'Filler' ? undefined : this.name(node),
      key: type === 'Filler' ? undefined : key,
      codec,
      delimiter: hasEnd || endsWithGroup ? common.delimiter : [charset.encode('\0')],
      delimiterOptional: common.delimiterOptional || !hasEnd,
      length,
      lengthInCharacters: isOn(node, 'strlenInChars'),
      lengthFrom,
      lengthPrefix: prefix && {
        ...this.field(prefix),
        pad: setting(prefix, 'type') === 'String' ? { character: '0', side: 'start' } : undefined,
      },
      prefixFirst: prefix !== undefined && node.element() === prefix,
      quotes: quote ? [charset.encode(quote), charset.encode(quote)] : undefined,
      escape: escape ? charset.encode(escape) : undefined,
      pad: pad
        ? {
            character: pad,
            side: /lead|left/i.test(setting(node, 'padType') ?? '') ? 'start' : 'end',
            length: this.number(node, 'padLength'),
          }
        : undefined,
      trimStart: text('trimLeading'),
      trimEnd: text('trimTrailing'),
      truncate: { first: this.number(node, 'truncateFirst'), after: this.number(node, 'truncateAfter') },
      defaultValue: text('defaultValue') ?? (type === 'Filler' ? text('value') : undefined),
      literal,
    };
  }

  group(node: XmlNode, use = node): Group {
    if (this.open.has(node)) this.fail(use, 'a group that holds itself is not supported', 'unsupported');
    const common = this.common(node, use);
    this.open.add(node);
    const items = node.elements().flatMap((child) => this.item(child) ?? []);
    this.open.delete(node);
    const isShared = isOn(node, 'delimShared', 'sharedDelim', 'delimIsShared');
    return {
      ...common,
      kind: 'group',
      name: this.name(node),
      isChoice: isOn(node, 'choice'),
      items: isShared ? withLastField(items, { sharesDelimiter: true, delimiterOptional: true }) : items,
    };
  }

  private item(use: XmlNode): Item | undefined {
    const { local } = use.name;
    if (/^(TagField|Delimiter|Comment)$/.test(local)) return undefined;
    if (!/^(Field|Struct)Format(Ref)?$/.test(local))
      this.fail(use, `the element ${local} is not supported`, 'unsupported');
    if (++this.count > MAX_ITEMS) this.fail(use, `the format has more than the limit of ${MAX_ITEMS} items`);
    const named = (node: XmlNode): boolean => node.attribute('name') === use.attribute('name');
    const node = local.endsWith('Ref') ? this.root.descendants(local.slice(0, -3)).find(named) : use;
    if (!node) this.fail(use, 'the reference names nothing in this format');
    try {
      return local.startsWith('Field') ? this.field(node, use) : this.group(node, use);
    } catch (error) {
      if (error instanceof DataError) this.fail(node, error.message);
      throw error;
    }
  }
}

/** Throws a `DefinitionError` for an MFL that cannot be used. */
export function readMfl(document: SourceDocument): NativeFormat {
  const root = parseDefinition(document);
  if (root.name.local !== 'MessageFormat') {
    throw new DefinitionError(
      `This is not an MFL: its root is ${root.name.local}, not MessageFormat`,
      document.id,
      root.position(),
    );
  }
  return layoutFormat(new MflReader(root, document.id).group(root));
}
