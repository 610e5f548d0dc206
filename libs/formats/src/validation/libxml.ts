import type * as Libxml from 'libxml2-wasm';
import { DataError, DefinitionError } from '../documents';
import type { SchemaFiles } from './libxml-schemas';

export const MAX_VIOLATIONS = 100;

let libxml: typeof Libxml | undefined;
let loading: Promise<void> | undefined;
let filesBeingCompiled: SchemaFiles['files'] | undefined;
let pathsLeft = 0;

async function load(): Promise<void> {
  const [loaded, { XmlErrorStruct }] = await Promise.all([
    import('libxml2-wasm'),
    import('libxml2-wasm/lib/libxml2.mjs'),
  ]);
  // This provider claims every name, so libxml2 never looks for one anywhere else.
  loaded.xmlRegisterInputProvider({
    match: () => true,
    open(name) {
      const file = filesBeingCompiled?.get(name);
      return file && loaded.openBuffer(Buffer.from(file.text));
    },
    read: loaded.readBuffer,
    close(descriptor) {
      loaded.closeBuffer(descriptor);
      return true;
    },
  });
  // The library works out each error's path by counting siblings, which is quadratic in a long list of bad elements.
  // It has no option against that, so errors beyond the limit are made to look as if they had no node.
  const nodeOf = XmlErrorStruct.node;
  XmlErrorStruct.node = (error) => (pathsLeft-- > 0 ? nodeOf(error) : 0);
  libxml = loaded;
}

/** Resolves once validators can be used; nothing if they already can. */
export function loadValidation(): Promise<void> | undefined {
  return libxml ? undefined : (loading ??= load());
}

/** A schema compiled by libxml2. It holds WebAssembly memory until it is disposed of. */
export class LibxmlSchema {
  private readonly source: Libxml.XmlDocument;
  private readonly validator: Libxml.XsdValidator;

  constructor({ main, files }: SchemaFiles, document: string) {
    const { XmlDocument, XmlValidateError, XsdValidator } = libxml!;
    this.source = XmlDocument.fromString(main);
    filesBeingCompiled = files;
    try {
      this.validator = XsdValidator.fromDoc(this.source);
    } catch (error) {
      this.source.dispose();
      if (!(error instanceof XmlValidateError)) throw error;
      const { message, file = '' } = error.details.find(({ level }) => level > 1) ?? { message: error.message };
      const problem = message.includes('not determinist') ? 'unsupported' : 'invalid';
      throw new DefinitionError(
        `The schema cannot be used: ${message.trim()}`,
        files.get(file)?.document ?? document,
        undefined,
        problem,
      );
    } finally {
      filesBeingCompiled = undefined;
    }
  }

  /** What libxml2 has against a document, up to `MAX_VIOLATIONS`. */
  check(bytes: Uint8Array): readonly Libxml.ErrorDetail[] {
    const { XmlDocument, XmlError, XmlLibError, ParseOption } = libxml!;
    const option = ParseOption.XML_PARSE_HUGE | ParseOption.XML_PARSE_NO_XXE | ParseOption.XML_PARSE_NOCDATA;
    let document: Libxml.XmlDocument | undefined;
    try {
      document = XmlDocument.fromBuffer(bytes, { option });
      pathsLeft = MAX_VIOLATIONS;
      this.validator.validate(document);
      return [];
    } catch (error) {
      if (error instanceof XmlLibError) return error.details.slice(0, MAX_VIOLATIONS);
      if (error instanceof XmlError)
        throw new DataError('Validation stopped: a value took a pattern beyond its limit of steps');
      throw error;
    } finally {
      document?.dispose();
    }
  }

  dispose(): void {
    this.validator.dispose();
    this.source.dispose();
  }
}
