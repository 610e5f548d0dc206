import { asBuffer, decodeText, detectCharset, Name, type XmlNode } from '@busway/xml';
import { DataError, DefinitionError, type QName } from '../documents';
import { xmlToJson } from '../json/from-xml';
import { parseJson, stringifyJson } from '../json/json';
import { jsonToXml } from '../json/to-xml';
import { NXSD } from '../namespaces';
import { sampleElement } from '../samples/element';
import { sampleValue } from '../samples/value';
import {
  attributesOf,
  type ElementDeclaration,
  type Particle,
  type SchemaType,
  type SimpleType,
  textType,
} from '../xsd/components';
import type { SchemaSet } from '../xsd/schema-set';
import { type Charset, charsetNamed } from './charsets';
import { integerCodec, numericCodec, packedCodec, textCodec, zonedCodec } from './codecs';
import { dateCodec } from './dates';
import { layoutFormat, type NativeFormat } from './format';
import { type Codec, type Delimiter, delimiterOf, type Field, type Group, type Item, withLastField } from './layout';

const SUPPORTED = new Set(
  (
    'style terminatedBy quotedBy surroundedBy leftSurroundedBy rightSurroundedBy length padStyle paddedBy startsWith ' +
    'cellSeparatedBy arrayTerminatedBy arrayLength choiceCondition conditionValue lookAhead lookFor scanLength assignTo ' +
    'dateFormat skip skipMode skipLines skipUntil sign signPosn picSize assumeDecimal escapedBy'
  ).split(' '),
);
const CONSTANTS: Readonly<Record<string, string>> = { eol: '\n', eof: '', space: ' ', tab: '\t' };

/** COBOL's settings are in a namespace below nXSD's own. */
function setting(node: XmlNode | undefined, local: string): string | undefined {
  return node?.attributes.find(({ name }) => name.local === local && name.uri.startsWith(NXSD))?.stringValue;
}

function textSetting(node: XmlNode | undefined, local: string): string | undefined {
  return setting(node, local)
    ?.replace(/\$\{(eol|eof|space|tab)\}/g, (_, name: string) => CONSTANTS[name])
    .replace(/\$\{0x([\da-f]+)\}/gi, (_, hex: string) => String.fromCodePoint(parseInt(hex, 16)));
}

function variableIn(text: string | undefined): string | undefined {
  return /^\$\{(\w+)\}$/.exec(text ?? '')?.[1];
}

class NxsdReader {
  private readonly open = new Set<SchemaType>();

  constructor(
    private readonly schema: XmlNode,
    private readonly document: string,
    private readonly charset: Charset,
  ) {}

  private unsupported(node: XmlNode | undefined, what: string): never {
    throw new DefinitionError(`${what} is not supported in an nXSD`, this.document, node?.position(), 'unsupported');
  }

  private delimiter(node: XmlNode | undefined, local: string): Delimiter | undefined {
    const text = textSetting(node, local);
    return text ? delimiterOf(text, this.charset) : undefined;
  }

  private bytes(node: XmlNode | undefined, local: string): Buffer | undefined {
    return this.delimiter(node, local)?.[0];
  }

  private number(node: XmlNode | undefined, local: string): number | undefined {
    const text = setting(node, local);
    if (text === undefined || variableIn(text)) return undefined;
    return /^\d{1,8}$/.test(text) ? Number(text) : this.unsupported(node, `${local}="${text}"`);
  }

  private filler(count: number, extent: Partial<Field>): Field[] {
    const { charset } = this;
    return count ? [{ kind: 'field', min: count, max: count, charset, codec: textCodec(charset), ...extent }] : [];
  }

  private skipped(node: XmlNode | undefined): Field[] {
    const until = this.delimiter(node, 'skipUntil');
    const length = this.number(node, 'skip');
    return [
      ...this.filler(this.number(node, 'skipLines') ?? 0, { delimiter: delimiterOf('\n', this.charset) }),
      ...this.filler(Number(until !== undefined), { delimiter: until }),
      ...this.filler(Number(length !== undefined), { length, lengthInCharacters: true }),
    ];
  }

  /** The header is passed over on reading. What is written in its place is the `outboundHeader`. */
  root(declared: ElementDeclaration): Group {
    const { schema, charset } = this;
    if (setting(schema, 'dataLines')) this.unsupported(schema, 'dataLines');
    const [root] = this.particle({ min: 1, max: 1, term: declared, node: declared.node }).slice(-1);
    if (root.kind !== 'group') this.unsupported(declared.node, 'A root element with a simple type');
    const lineEnd = this.delimiter(schema, 'headerLinesTerminatedBy') ?? delimiterOf('\n', charset);
    const headerEnd = this.delimiter(schema, 'headerTerminatedBy');
    const lines = setting(schema, 'hasHeader') === 'false' ? 0 : (this.number(schema, 'headerLines') ?? 0);
    const header = this.filler(headerEnd ? 1 : lines, { delimiter: headerEnd ?? lineEnd, delimiterOptional: true });
    const written = charset.encode(textSetting(schema, 'outboundHeader') ?? '');
    return {
      ...root,
      items: [
        { kind: 'group', min: 1, max: 1, charset, isChoice: false, items: header, writtenAs: written },
        ...root.items,
      ],
    };
  }

  private particle({ min, max, term, node }: Particle, choice?: XmlNode): Item[] {
    if (term.kind === 'any') this.unsupported(node, 'A wildcard');
    const own = term.kind === 'element' && term.node !== node && !setting(node, 'style') ? term.node : node;
    const stranger = own?.attributes.find(({ name }) => name.uri.startsWith(NXSD) && !SUPPORTED.has(name.local));
    if (stranger) this.unsupported(own, stranger.name.local);
    const exact = this.number(own, 'arrayLength');
    const lookFor = this.bytes(own, 'lookFor');
    const common = {
      min: exact ?? min,
      max: exact ?? max,
      charset: this.charset,
      countFrom: variableIn(setting(own, 'arrayLength')),
      tag: this.bytes(own, 'startsWith'),
      lookAhead: lookFor && { offset: (this.number(own, 'lookAhead') ?? 0) * this.charset.unit, bytes: lookFor },
      separator: this.delimiter(own, 'cellSeparatedBy'),
      terminator: this.delimiter(own, 'arrayTerminatedBy'),
      ...this.condition(choice, node),
    };
    const shared = (items: readonly Item[]): readonly Item[] =>
      common.separator || common.terminator
        ? withLastField(items, { sharesDelimiter: true, delimiterOptional: true })
        : items;
    if (term.kind !== 'element') {
      const isChoice = term.kind === 'choice';
      const branches = term.particles.map((inner) => this.particle(inner, isChoice ? node : undefined));
      const asOne = (items: Item[]): Item =>
        items.length === 1
          ? items[0]
          : { kind: 'group', min: 1, max: 1, charset: this.charset, isChoice: false, items };
      return [
        ...this.skipped(own),
        {
          ...common,
          kind: 'group',
          isChoice,
          items: shared(isChoice ? branches.map(asOne) : withinRecord(branches.flat(), this.charset)),
        },
      ];
    }
    const { type } = term;
    const name = new Name(term.name.uri, term.name.local);
    const text = textType(type);
    if (text && !attributesOf(type).length)
      return [...this.skipped(own), { ...this.field(term, text, own), ...common, name }];
    if (this.open.has(type) || text)
      this.unsupported(own, text ? 'Text beside attributes' : 'A type that holds itself');
    this.open.add(type);
    const attributes = attributesOf(type).map((use): Field => ({
      ...this.field(use, use.type, use.node),
      name: new Name(use.name.uri, use.name.local),
      isAttribute: true,
    }));
    const content = type.kind === 'complex' && type.content ? this.particle(type.content) : [];
    this.open.delete(type);
    const delimiter = setting(own, 'style') === 'terminated' ? this.delimiter(own, 'terminatedBy') : undefined;
    const items = [...attributes, ...content];
    const inner = delimiter ? withLastField(items, { sharesDelimiter: true, delimiterOptional: true }) : shared(items);
    return [
      ...this.skipped(own),
      { ...common, kind: 'group', name, isChoice: false, items: inner, delimiter, delimiterOptional: true },
    ];
  }

  private condition(choice: XmlNode | undefined, branch: XmlNode | undefined): Pick<Item, 'tag' | 'lookAhead'> {
    const how = setting(choice, 'choiceCondition');
    const value = textSetting(branch, 'conditionValue');
    if (!how || value === undefined) return {};
    if (value.startsWith('(')) this.unsupported(branch, `The condition ${value}`);
    const { charset } = this;
    if (how === 'terminated') return { tag: charset.encode(value + (textSetting(choice, 'terminatedBy') ?? '')) };
    if (how === 'fixedLength') return { tag: charset.encode(value.padEnd(this.number(choice, 'length') ?? 0)) };
    const offset =
      this.number(choice, 'lookAhead') ?? this.unsupported(choice, `choiceCondition="${how}" with no lookAhead`);
    return { lookAhead: { offset: offset * charset.unit, bytes: charset.encode(value) } };
  }

  private extent(type: SimpleType, node: XmlNode | undefined): Pick<Field, 'codec' | 'length'> {
    const { charset } = this;
    const style = setting(node, 'style') ?? 'terminated';
    const digits = this.number(node, 'picSize') ?? 0;
    const scale = digits - (this.number(node, 'assumeDecimal') ?? digits);
    const signed = setting(node, 'sign') === 'ticked';
    if (style === 'comp3') return { codec: packedCodec(signed, scale), length: Math.floor(digits / 2) + 1 };
    if (style === 'comp')
      return {
        codec: integerCodec(
          digits < 5 ? 2 : digits < 10 ? 4 : 8,
          signed,
          setting(this.schema, 'byteOrder') === 'littleEndian',
          scale,
        ),
      };
    if (style === 'virtualDecimal') return { codec: numericCodec(charset, scale), length: digits };
    if (style === 'signZoned') {
      const position = setting(node, 'signPosn') ?? 'tailUpperNibble';
      const sign = { leading: position.startsWith('head'), separate: !position.endsWith('Nibble') };
      return { codec: zonedCodec(charset, sign, scale), length: digits + Number(sign.separate) };
    }
    if (!/^(terminated|fixedLength|surrounded|array)$/.test(style)) this.unsupported(node, `style="${style}"`);
    const pattern = setting(node, 'dateFormat');
    const form = type.builtin === 'date' || type.builtin === 'time' ? type.builtin : 'dateTime';
    const plain = textCodec(charset);
    const typed: Codec = {
      ...plain,
      sample: (hint, size) =>
        sampleValue({ ...type, facets: { maxLength: size, ...type.facets } }, hint)
          .slice(0, size)
          .replace(/\.$/, ''),
    };
    const codec = pattern
      ? (dateCodec(pattern, form, charset) ?? this.unsupported(node, `dateFormat="${pattern}"`))
      : typed;
    return { codec: { ...codec, size: undefined }, length: this.number(node, 'length') };
  }

  private field(
    declared: Pick<ElementDeclaration, 'default' | 'fixed'>,
    type: SimpleType,
    node: XmlNode | undefined,
  ): Field {
    const { charset } = this;
    const extent = this.extent(type, node);
    const delimiter = this.delimiter(node, 'terminatedBy');
    const around = this.bytes(node, 'surroundedBy') ?? this.bytes(node, 'quotedBy');
    const [open, close] = [
      this.bytes(node, 'leftSurroundedBy') ?? around,
      this.bytes(node, 'rightSurroundedBy') ?? around,
    ];
    const padStyle = setting(node, 'style') === 'fixedLength' ? (setting(node, 'padStyle') ?? 'tail') : 'none';
    const character = textSetting(node, 'paddedBy') ?? ' ';
    const assigned = node?.descendants('assign', NXSD).find((assign) => assign.attribute('value') === '${0}');
    return {
      ...extent,
      kind: 'field',
      min: 1,
      max: 1,
      charset,
      key: variableIn(setting(node, 'assignTo')) ?? assigned?.attribute('name'),
      lengthFrom: variableIn(setting(node, 'length')),
      lengthInCharacters: !extent.codec.binary && setting(this.schema, 'stream') !== 'bytes',
      delimiter,
      delimiterOptional: textSetting(node, 'terminatedBy') === '\n',
      quotes: open && close && [open, close],
      alwaysQuoted: setting(node, 'style') === 'surrounded',
      escape: this.bytes(node, 'escapedBy'),
      pad: padStyle === 'none' ? undefined : { character, side: padStyle === 'head' ? 'start' : 'end' },
      trimStart: padStyle === 'head' ? character : undefined,
      trimEnd: padStyle === 'tail' ? character : undefined,
      defaultValue: declared.default,
      literal: declared.fixed,
    };
  }
}

/** Where a record is a line, its other fields end within that line, or a short record would swallow the next. */
function withinRecord(items: Item[], charset: Charset): Item[] {
  const recordEnd = items.at(-1)?.delimiter;
  if (!recordEnd?.[0].equals(charset.encode('\n'))) return items;
  return items.map((item) => (item.kind === 'field' && item.delimiter ? { ...item, recordEnd } : item));
}

function jsonFormat(schemas: SchemaSet, declared: ElementDeclaration, charset: Charset): NativeFormat {
  const toText = (node: XmlNode): string => stringifyJson(xmlToJson(node, declared));
  const decode = (bytes: Uint8Array): string =>
    bytes[0] >= 0xef ? decodeText(bytes, detectCharset(bytes)) : charset.decode(asBuffer(bytes));
  return {
    rootName: declared.name.local,
    isText: true,
    toXml: (data) => jsonToXml(parseJson(typeof data === 'string' ? data : decode(data)), declared),
    toText,
    toBytes: (node) => charset.encode(toText(node)),
    sample: () => sampleElement(schemas, declared),
  };
}

/** A schema that does not say it is for delimited or fixed-length data is for JSON. Throws a `DefinitionError`. */
export function readNxsd(schemas: SchemaSet, root: QName): NativeFormat {
  const declared = schemas.element(root);
  const { node: schema, document } = schemas.globals.get('element', root)!.source;
  const version = setting(schema, 'version') ?? 'JSON';
  try {
    const charset = charsetNamed(setting(schema, 'encoding'));
    if (version === 'JSON') return jsonFormat(schemas, declared, charset);
    if (version !== 'NXSD')
      throw new DefinitionError(
        `nxsd:version="${version}" is not supported`,
        document,
        schema.position(),
        'unsupported',
      );
    const layout = new NxsdReader(schema, document, charset).root(declared);
    return layoutFormat(
      layout,
      setting(schema, 'stream') === 'bytes' ? layout : new NxsdReader(schema, document, charsetNamed()).root(declared),
    );
  } catch (error) {
    throw error instanceof DataError ? new DefinitionError(error.message, document, schema.position()) : error;
  }
}
