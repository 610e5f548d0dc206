import type { XmlNode } from '@busway/xml';
import type { ExtensionFunction, Host, ModuleSource, Sequence } from '@busway/xquery';

export interface XsltOptions<H extends Host = Host> {
  /** Names the stylesheet to `resolve`. */
  readonly id?: string;
  /**
   * Finds what `xsl:import`, `xsl:include`, `document()` and `unparsed-text()` name. `href` is as written, and
   * `importer` is the id of the stylesheet that wrote it. Nothing else is ever read.
   */
  resolve?(href: string, importer: string | undefined): ModuleSource | undefined;
  /** Is asked about each function that is neither declared nor built in. */
  resolveFunction?(namespace: string, local: string, arity: number): ExtensionFunction<H> | undefined;
}

export interface XsltInput<H extends Host = Host> {
  /** An element is treated as the root of a document of its own. The transformation does not change it. */
  readonly source: XmlNode;
  /** Is called with a name from `parameters` when it is first read. Nothing means the default. */
  parameter?(name: string): Sequence | undefined;
  /** `trace` receives `xsl:message`. */
  readonly host?: H;
}

export interface CompiledStylesheet<H extends Host = Host> {
  /** The names of the stylesheet's parameters, as written. */
  readonly parameters: readonly string[];
  /** With `text`, the result is the string value of the document. */
  readonly method: 'xml' | 'html' | 'xhtml' | 'text';
  readonly warnings: readonly string[];
  /**
   * Returns a new document node, which may hold any number of elements and text. The result is a promise only if the
   * run has to wait, for a database or an asynchronous extension function.
   */
  transform(input: XsltInput<H>): XmlNode | Promise<XmlNode>;
}
