import fontoxpath from 'fontoxpath';
import { Document, type Element, type Node, serializeToWellFormedString } from 'slimdom';
import type { ExternalVariable, Input } from '../api';
import { XQueryError } from '../error';
import { Evaluation } from '../runtime/evaluation';
import { FN } from '../runtime/namespaces';
import { located } from '../runtime/support';
import { watched } from '../runtime/watchdog';
import type { Source } from '../syntax/source';
import { castText, toDecimal, tryCast } from '../values/cast';
import { isNode, type Item, type Numeric, stringValue, typeOf } from '../values/item';
import { atomicTypes, xs } from '../values/types';
import { Mirror } from './trees';

const { evaluateXPath, parseScript } = fontoxpath;
const XQUERYX = 'http://www.w3.org/2005/XQueryX';
const language = evaluateXPath.XQUERY_3_1_LANGUAGE;

/** Values cross as their type and text, because fontoxpath's own conversions lose both. A subtype precedes its base. */
const CROSSING_TYPES = (
  'string untypedAtomic boolean integer decimal double float dateTime date time dayTimeDuration yearMonthDuration ' +
  'duration anyURI base64Binary hexBinary gYearMonth gYear gMonthDay gDay gMonth'
).split(' ');

const decoding = (index: number): string =>
  `($busway-input-${index}?* ! (${CROSSING_TYPES.map((type) => `if (.(1) eq "${type}") then xs:${type}(.(2)) else `).join('')}.(2)))`;

const ENCODING = `(if (. instance of node()) then ["node", .] else ${CROSSING_TYPES.map(
  (type) => `if (. instance of xs:${type}) then ["${type}", Q{${FN}}string(.)] else `,
).join('')}["string", Q{${FN}}string(.)])`;

function encode(item: Item, mirror: Mirror): [string, unknown] {
  if (isNode(item)) return ['node', mirror.toDom(item)];
  return [
    CROSSING_TYPES.find((type) => typeOf(item).derivesFrom(atomicTypes.get(type)!)) ?? 'string',
    stringValue(item),
  ];
}

function decode([name, value]: [string, unknown], mirror: Mirror): Item {
  if (name === 'node') return mirror.fromDom(value as Node);
  const type = atomicTypes.get(name)!;
  // fontoxpath writes a very large or small decimal with an exponent.
  return tryCast(value as string, type) ?? toDecimal(castText(value as string, xs.double) as Numeric);
}

function translated(error: unknown, source: Source): unknown {
  if (error instanceof XQueryError || !(error instanceof Error)) return error;
  if (error instanceof RangeError) return located(error, source, 0);
  const [, code = 'FOER0000', reason = error.message] = /\b([A-Z]{4}\d{4})[:,]? *(.*)/.exec(error.message) ?? [];
  const result = new XQueryError(code, reason, /^X[PQ]ST/.test(code) ? 'static' : 'dynamic', { cause: error });
  const [, line, column] = /at <>:(\d+):(\d+)/.exec(error.message) ?? [];
  return line ? Object.assign(result, { line: Number(line), column: Number(column) }) : result;
}

/** A query for fontoxpath, rewritten so that its variables and its result keep their types. */
export class Query {
  private readonly document = new Document();
  private readonly syntax: Element;

  constructor(
    private readonly source: Source,
    private readonly variables: readonly ExternalVariable[],
    private readonly namespaces: Readonly<Record<string, string>> = {},
  ) {
    try {
      this.syntax = this.parse(source.text);
    } catch (error) {
      throw translated(error, source);
    }
    if (find(this.syntax, 'libraryModule') ?? find(this.syntax, 'moduleImport')) {
      source.fail(
        'XQST0016',
        'Library modules must be XQuery 1.0, and so must the queries that import them',
        0,
        'unsupported',
      );
    }
    this.bindDeclaredVariables();
    this.wrapBody();
  }

  private parse(text: string): Element {
    return parseScript<Element>(text, { language, annotateAst: false }, this.document);
  }

  private expression(text: string): Element {
    return find(this.parse(text), 'queryBody')!.firstElementChild!;
  }

  private bindDeclaredVariables(): void {
    for (const declaration of this.syntax.getElementsByTagNameNS(XQUERYX, 'varDecl')) {
      const external = find(declaration, 'external');
      const index = this.variables.findIndex(({ name }) => name === find(declaration, 'varName')!.textContent);
      if (!external || index < 0) continue;
      const fallback = find(external, 'varValue')?.firstElementChild;
      const initial = this.expression(`if (Q{${FN}}empty($busway-input-${index})) then 0 else ${decoding(index)}`);
      find(initial, 'thenClause')!.replaceChildren(fallback ?? this.expression('()'));
      const value = this.document.createElementNS(XQUERYX, 'varValue');
      value.append(initial);
      external.replaceWith(value);
    }
  }

  private wrapBody(): void {
    const body = find(this.syntax, 'queryBody')!;
    const bindings = this.variables.map(({ name, declared }, index) =>
      declared ? '' : `let $${name} := ${decoding(index)} return `,
    );
    const wrapper = this.expression(`${bindings.join('')}(0) ! ${ENCODING}`);
    const placeholder = wrapper
      .getElementsByTagNameNS(XQUERYX, 'integerConstantExpr')
      .find(({ textContent }) => textContent === '0');
    placeholder!.replaceWith(body.firstElementChild!);
    body.append(wrapper);
  }

  /** fontoxpath finds static errors only on its way to evaluating, so this runs the query with nothing, briefly. */
  verify(): void {
    try {
      this.evaluate({ host: { timeoutMs: 1000 } });
    } catch (error) {
      if (!(error instanceof XQueryError) || error.kind === 'static') throw error;
    }
  }

  evaluate(input: Input): Item[] {
    const mirror = new Mirror();
    const values = this.variables.map(({ name }, index) => [
      `busway-input-${index}`,
      input.variable?.(name)?.map((item) => encode(item, mirror)) ?? null,
    ]);
    const context = input.context === undefined ? null : encode(input.context, mirror)[1];
    const options = {
      language,
      nodesFactory: Object.assign(mirror.document, { createDocument: () => new Document() }),
      xmlSerializer: { serializeToString: (node: unknown) => serializeToWellFormedString(node as Node) },
      namespaceResolver: (prefix: string) => (Object.hasOwn(this.namespaces, prefix) ? this.namespaces[prefix] : null),
      // Its cache would also keep the values of global variables, from one message to the next.
      disableCache: true,
      logger: { trace: (message: string) => input.host?.trace?.(message, []) },
    };
    try {
      const results = watched(new Evaluation(input, false), () =>
        evaluateXPath(this.syntax, context, null, Object.fromEntries(values), evaluateXPath.ALL_RESULTS_TYPE, options),
      );
      return results.map((pair) => decode(pair as [string, unknown], mirror));
    } catch (error) {
      throw translated(error, this.source);
    }
  }
}

function find(parent: Element, local: string): Element | undefined {
  return parent.getElementsByTagNameNS(XQUERYX, local).at(0);
}
