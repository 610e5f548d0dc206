import { XML_NAMESPACE, XMLNS_NAMESPACE } from '@busway/xml';
import type { Dialect } from '../api';
import { normalizeSpace } from '../values/text';
import type { Expr, ModuleSyntax } from './ast';
import { ExpressionParser } from './expressions';
import { Scanner } from './scanner';
import { Source } from './source';
import { typeDeclaration } from './types';

/** The words after `declare`, the error for saying them twice, and the values allowed; none means a URI. */
const SETTINGS: readonly (readonly [words: string, code: string, ...choices: string[]])[] = [
  ['boundary-space', 'XQST0068', 'preserve', 'strip'],
  ['construction', 'XQST0067', 'preserve', 'strip'],
  ['ordering', 'XQST0065', 'ordered', 'unordered'],
  ['default order empty', 'XQST0069', 'greatest', 'least'],
  ['copy-namespaces', 'XQST0055', 'preserve', 'no-preserve'],
  ['default element namespace', 'XQST0066'],
  ['default function namespace', 'XQST0066'],
  ['default collation', 'XQST0038'],
  ['base-uri', 'XQST0032'],
];

export function emptyModule(): ModuleSyntax {
  return { namespaces: new Map(), settings: new Map(), imports: [], options: [], variables: [], functions: [] };
}

class ModuleParser extends ExpressionParser {
  private readonly module = emptyModule();

  parse(): ModuleSyntax {
    this.versionDeclaration();
    if (this.takeAll('module', 'namespace')) {
      this.module.namespace = this.namespaceBinding();
      this.expect(';');
    }
    while (this.declaration(this.skip())) this.expect(';');
    if (this.module.namespace === undefined) this.module.body = this.expression();
    if (this.peek()) this.expected(this.module.body ? 'an operator or the end' : 'a declaration');
    return this.module;
  }

  private versionDeclaration(): void {
    if (!this.takeAll('xquery', 'version')) return;
    const at = this.skip();
    const version = this.string();
    if (version === '2004-draft') this.dialect = 'draft';
    else if (version !== '1.0') this.fail(`XQuery version ${version} is not supported`, at, 'XQST0031');
    if (this.take('encoding') && !/^[A-Za-z][\w.-]*$/.test(this.string())) {
      this.fail('This is not the name of an encoding', at, 'XQST0087');
    }
    this.expect(';');
  }

  private uri(): string {
    return normalizeSpace(this.string());
  }

  private namespaceBinding(): string {
    const at = this.skip();
    const prefix = this.ncName();
    this.expect('=');
    const uri = this.uri();
    if (prefix === 'xml' || prefix === 'xmlns' || uri === XML_NAMESPACE || uri === XMLNS_NAMESPACE) {
      const harmless = this.loose && prefix === 'xml' && uri === XML_NAMESPACE;
      if (!harmless) this.fail('The prefixes xml and xmlns and their namespaces are reserved', at, 'XQST0070');
    }
    const earlier = this.module.namespaces.get(prefix);
    if (earlier !== undefined && !(this.loose && earlier === uri)) {
      this.fail(`The prefix "${prefix}" is declared twice`, at, 'XQST0033');
    }
    this.module.namespaces.set(prefix, uri);
    return uri;
  }

  private declaration(at: number): boolean {
    const { options, variables, functions } = this.module;
    if (this.text[at] !== 'd' && this.text[at] !== 'i') return false;
    if (this.takeAll('declare', 'variable')) this.variableDeclaration();
    else if (this.takeAll('declare', 'function')) this.functionDeclaration();
    else if (this.takeAll('declare', 'option')) {
      options.push(this.qName());
      this.string();
    } else {
      if (!this.setup(at)) return false;
      if (!this.loose && options.length + variables.length + functions.length > 0) {
        this.fail('This must come before the variables, functions and options', at);
      }
    }
    return true;
  }

  private setup(at: number): boolean {
    if (this.takeAll('declare', 'namespace')) this.namespaceBinding();
    else if (this.takeAll('import', 'module')) {
      const namespace = this.take('namespace') ? this.namespaceBinding() : this.uri();
      this.module.imports.push({ namespace, locations: this.locations(), at });
    } else if (this.takeAll('import', 'schema')) this.schemaImport(at);
    else if (this.loose && this.takeAll('declare', 'xmlspace')) {
      this.preservesBoundarySpace = this.oneOf('preserve', 'strip') === 'preserve';
    } else if (this.loose && this.takeAll('declare', 'validation')) this.oneOf('lax', 'strict', 'skip');
    else return this.setting(at);
    return true;
  }

  private locations(): string[] {
    return this.take('at') ? this.separated(() => this.uri()) : [];
  }

  /** In OSB's dialects the import declares its prefix. The schema's types stay unknown. */
  private schemaImport(at: number): void {
    if (!this.loose) this.source.fail('XQST0009', '"import schema" is not supported', at, 'unsupported');
    if (this.take('namespace')) this.namespaceBinding();
    else if (!this.takeAll('default', 'element', 'namespace')) this.uri();
    else this.module.settings.set('default element namespace', this.uri());
    this.locations();
  }

  private setting(at: number): boolean {
    const found = SETTINGS.find(([words]) => this.takeAll('declare', ...words.split(' ')));
    if (!found) return false;
    const [words, code, ...choices] = found;
    const { settings } = this.module;
    if (settings.has(words)) this.fail(`"${words}" is declared twice`, at, code);
    const value = choices.length ? this.oneOf(...choices) : this.uri();
    if (value === XML_NAMESPACE || value === XMLNS_NAMESPACE) this.fail('This namespace is reserved', at, 'XQST0070');
    settings.set(words, value);
    if (words === 'boundary-space') this.preservesBoundarySpace = value === 'preserve';
    if (words === 'copy-namespaces') {
      this.expect(',');
      this.oneOf('inherit', 'no-inherit');
    }
    return true;
  }

  private variableDeclaration(): void {
    const name = this.variableName();
    const type = typeDeclaration(this);
    let value: Expr | undefined;
    if (this.loose && this.take('{')) value = this.enclosedRest();
    else if (this.oneOf(':=', 'external') === ':=') value = this.single();
    this.module.variables.push({ name, type, value });
  }

  private functionDeclaration(): void {
    const name = this.qName();
    this.expect('(');
    const parameters =
      this.peek() === ')' ? [] : this.separated(() => ({ name: this.variableName(), type: typeDeclaration(this) }));
    this.expect(')');
    const type = typeDeclaration(this);
    const body = this.oneOf('{', 'external') === '{' ? this.enclosedRest() : undefined;
    this.module.functions.push({ name, parameters, type, body });
  }
}

export function parseModule(source: Source, dialect: Dialect): ModuleSyntax {
  return new ModuleParser(source, dialect).parse();
}

/** What the version declaration says, if there is one. */
export function declaredVersion(source: Source): string | undefined {
  const scanner = new Scanner(source, 'osb');
  return scanner.takeAll('xquery', 'version') ? scanner.string() : undefined;
}

/** One XPath 1.0 or 2.0 expression, as a stylesheet holds it. */
export function parseXPath(text: string): Expr {
  const parser = new ExpressionParser(new Source(text), 'xpath');
  const expr = parser.expression();
  return parser.peek() ? parser.expected('an operator or the end') : expr;
}
