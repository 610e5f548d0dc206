import { element, Kind, serializeToBytes, type XmlNode } from '@busway/xml';
import type * as Libxml from 'libxml2-wasm';
import { DefinitionError, type QName } from '../documents';
import type { SchemaType } from '../xsd/components';
import type { SchemaSet } from '../xsd/schema-set';
import { type SchemaFiles, schemaFilesFor, TYPED_ROOT } from './libxml-schemas';
import { beansName, Wording } from './wording';

export interface Violation {
  readonly message: string;
  /** The element at fault, within the node that was validated. */
  readonly node: XmlNode;
}

export const MAX_VIOLATIONS = 100;
/** Each misplaced element costs another pass over the message, so the passes are limited by the bytes that they read. */
const MAX_BYTES_READ_AGAIN = 16 * 2 ** 20;
const MAX_COMPILED = 200;

let libxml: typeof Libxml | undefined;
let loading: Promise<void> | undefined;
let filesBeingCompiled: SchemaFiles['files'] | undefined;

/** Resolves once validators can be used; nothing if they already can. */
export function loadValidation(): Promise<void> | undefined {
  if (libxml) return undefined;
  return (loading ??= import('libxml2-wasm').then((loaded) => {
    // This provider claims every name, so libxml2 never looks for one anywhere else.
    loaded.xmlRegisterInputProvider({
      match: () => true,
      open(name) {
        const file = filesBeingCompiled?.get(name);
        return file && loaded.openBuffer(Buffer.from(file.text));
      },
      read: loaded.readBuffer,
      close: (descriptor) => (loaded.closeBuffer(descriptor), true),
    });
    libxml = loaded;
  }));
}

interface Compiled {
  readonly source: Libxml.XmlDocument;
  readonly validator: Libxml.XsdValidator;
}

/** In order of compilation. WebAssembly memory is out of the garbage collector's sight, so the oldest are freed. */
const compiled = new Map<Validator, Compiled>();

function locate(root: XmlNode, path = ''): XmlNode {
  let node = root;
  for (const step of path.split('/').slice(2)) {
    const [, name, position = '1'] = /^([^[]*)(?:\[(\d+)\])?$/.exec(step) ?? [];
    const matches = ({ name: { qualified, prefix, uri } }: XmlNode): boolean =>
      name === '*' || (qualified === name && !prefix === !uri);
    node = node.elements().filter(matches)[Number(position) - 1] ?? node;
  }
  return node;
}

/** Checks elements against one global element or type. `loadValidation` must have resolved first. */
export class Validator {
  private readonly type: SchemaType;
  private readonly names: readonly QName[] | undefined;

  constructor(
    private readonly schemas: SchemaSet,
    private readonly space: 'element' | 'type',
    private readonly name: QName,
  ) {
    const declared = space === 'element' ? schemas.element(name) : undefined;
    this.type = declared?.type ?? schemas.type(name);
    this.names = declared && [declared, ...declared.substitutes].map((member) => member.name);
  }

  /** Throws a `DefinitionError` if the schemas cannot be used. `validate` does this by itself. */
  compile(): Libxml.XsdValidator {
    const known = compiled.get(this);
    if (known) return known.validator;
    const { XmlDocument, XmlValidateError, XsdValidator } = libxml!;
    const { main, files } = schemaFilesFor(this.schemas.globals, this.space, this.name);
    if (compiled.size >= MAX_COMPILED) compiled.keys().next().value!.dispose();
    const source = XmlDocument.fromString(main);
    filesBeingCompiled = files;
    try {
      const validator = XsdValidator.fromDoc(source);
      compiled.set(this, { source, validator });
      return validator;
    } catch (error) {
      source.dispose();
      if (!(error instanceof XmlValidateError)) throw error;
      const { message, file = '' } = error.details.find(({ level }) => level > 1) ?? { message: error.message };
      throw new DefinitionError(
        `The schema cannot be used: ${message.trim()}`,
        files.get(file)?.document ?? this.schemas.document,
      );
    } finally {
      filesBeingCompiled = undefined;
    }
  }

  dispose(): void {
    compiled.get(this)?.validator.dispose();
    compiled.get(this)?.source.dispose();
    compiled.delete(this);
  }

  private complaints(bytes: Uint8Array): readonly Libxml.ErrorDetail[] {
    const { XmlDocument, XmlLibError, ParseOption } = libxml!;
    const validator = this.compile();
    let document: Libxml.XmlDocument | undefined;
    try {
      const option = ParseOption.XML_PARSE_HUGE | ParseOption.XML_PARSE_NO_XXE | ParseOption.XML_PARSE_NOCDATA;
      validator.validate((document = XmlDocument.fromBuffer(bytes, { option })));
      return [];
    } catch (error) {
      if (error instanceof XmlLibError) return error.details.filter(({ level }) => level > 1).slice(0, MAX_VIOLATIONS);
      throw error;
    } finally {
      document?.dispose();
    }
  }

  /** Every violation in document order, up to `MAX_VIOLATIONS`. A type also takes an attribute or text. */
  validate(node: XmlNode): Violation[] {
    const isElement = node.kind === Kind.Element;
    if (this.names && !(isElement && this.names.some(({ uri, local }) => node.name.is(uri, local)))) {
      return [
        { message: `Expected element '${beansName(this.name)}' instead of '${beansName(node.name)}' here`, node },
      ];
    }
    const root = isElement ? node.copy() : element(TYPED_ROOT, [node.stringValue]);
    const asBytes = (): Buffer => {
      if (this.names) return serializeToBytes(root);
      const typed = root.copy();
      typed.rename(TYPED_ROOT);
      return serializeToBytes(typed);
    };
    let bytes = asBytes();
    let complaints = this.complaints(bytes);
    if (!complaints.length) return [];

    // libxml2 passes over whatever follows a misplaced element. XMLBeans passes over that element alone.
    const originals = new Map([[root, node]]);
    const inOriginal = node.descendants();
    root.descendants().forEach((copy, index) => originals.set(copy, inOriginal[index]));
    const wording = new Wording(this.schemas, root, this.type);
    const found = new Map<XmlNode, Set<string>>();
    for (let read = 0, count = 0; ; complaints = this.complaints((bytes = asBytes()))) {
      const misplaced: XmlNode[] = [];
      for (const { message, xpath } of complaints) {
        const blamed = locate(root, xpath);
        const messages = found.get(blamed) ?? new Set();
        count -= messages.size;
        found.set(blamed, messages.add(wording.of(message.trim(), blamed)));
        count += messages.size;
        if (blamed !== root && message.includes(': This element is not expected')) misplaced.push(blamed);
      }
      if (!misplaced.length || count >= MAX_VIOLATIONS || (read += bytes.length) > MAX_BYTES_READ_AGAIN) break;
      for (const stray of misplaced) stray.remove();
    }
    return inDocumentOrder(found, originals).slice(0, MAX_VIOLATIONS);
  }
}

/** What is missing at the end of an element is noticed after all that is wrong inside it. */
function inDocumentOrder(found: Map<XmlNode, Set<string>>, originals: Map<XmlNode, XmlNode>): Violation[] {
  const ranks = new Map([...originals.values()].map((node, rank) => [node, rank]));
  const ranked = [...found].flatMap(([copy, messages]) =>
    [...messages].map((message) => {
      const node = originals.get(copy)!;
      const atEnd = message.includes(' before the end of the content') ? node.descendants().length + 0.5 : 0;
      return { message, node, start: ranks.get(node)!, rank: ranks.get(node)! + atEnd };
    }),
  );
  return ranked.sort((a, b) => a.rank - b.rank || b.start - a.start).map(({ message, node }) => ({ message, node }));
}
