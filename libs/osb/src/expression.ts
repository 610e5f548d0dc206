import type { Expression, Namespaces, Operator, ServiceRef } from '@busway/model';
import { type Cursor, nonEmpty } from './cursor';

const operators: Record<string, Operator> = {
  equals: '=',
  'equal to': '=',
  'not equal to': '!=',
  'not equals': '!=',
  'less than': '<',
  'greater than': '>',
  'less than or equal to': '<=',
  'less than or equals': '<=',
  'greater than or equal to': '>=',
  'greater than or equals': '>=',
  '=': '=',
  '!=': '!=',
  '<': '<',
  '<=': '<=',
  '>': '>',
  '>=': '>=',
};

export const readOperator = (holder: Cursor): Operator => holder.choice(holder.text('operator'), operators) ?? '=';

function readCondition(term: Cursor): string {
  const operator = term.attribute('operator');
  if (term.name === 'boolExpr')
    return term
      .children()
      .map((part) => `(${readCondition(part)})`)
      .join(` ${operator ?? 'and'} `);
  if (term.name === 'compExpr')
    return `(${term.text('leftPath') ?? ''}) ${operator ?? '='} (${term.text('rightPath') ?? ''})`;
  if (term.name !== 'unaryExpr') term.unsupported(`The condition <${term.name}> is not known to Busway`);
  return `fn:${term.flagAttribute('negative') ? 'not' : 'boolean'}((${term.text('path') ?? ''}))`;
}

function readParams(transform: Cursor): Record<string, string> {
  const bound = transform.children('param').map((param) => [param.attribute('name') ?? '', param.text('path')]);
  return Object.fromEntries(bound.filter(([, path]) => path !== undefined));
}

function inline(source: Cursor): Expression | undefined {
  const written = source.raw();
  if (written === undefined) return undefined;
  const text = written.trim();
  const blankLines = written.slice(0, written.indexOf(text)).split('\n').length - 1;
  const own = source.reading.place(source.node!) === source.node;
  const start = own ? source.node!.position(true) : undefined;
  if (!start) return { type: 'inline', text, line: source.line };
  return {
    type: 'inline',
    text,
    line: start.line + blankLines,
    column: written.startsWith(text) ? start.column : undefined,
  };
}

/** Reads the one expression inside a holder such as `expr`. Some holders have the XQuery as their own text. */
export function readExpression(holder: Cursor): Expression | undefined {
  if (!holder.node?.element()) return inline(holder);
  const form = holder.child(
    'xqueryText',
    'xpathText',
    'xqueryTransform',
    'xsltTransform',
    'dynamicXqueryTransform',
    'dynamicXsltTransform',
    'xqueryConditionExpr',
  );
  if (!form.exists || form.name.endsWith('Text')) return inline(form);
  const { line } = form;
  if (form.name === 'xqueryConditionExpr')
    return { type: 'inline', text: form.children().map(readCondition).join(' and '), line };
  const params = readParams(form);
  const input = (): string => form.required(form.text('input'), 'input');
  if (form.name.startsWith('dynamic')) {
    const name = form.ignore('resource').required(form.text('resourceExpr'), 'expression that names the resource');
    return form.name === 'dynamicXqueryTransform'
      ? { type: 'dynamicXquery', name, params, line }
      : { type: 'dynamicXslt', name, input: input(), params, line };
  }
  const ref = form.required(form.ref('resource'), 'resource');
  return form.name === 'xqueryTransform'
    ? { type: 'xquery', ref, params, line }
    : { type: 'xslt', ref, input: input(), params, line };
}

export function requireExpression(holder: Cursor): Expression {
  const expression = readExpression(holder);
  if (!expression) holder.required(undefined, 'expression');
  return expression ?? { type: 'inline', text: '()', line: holder.line };
}

/** The prefixes and libraries of a stage or node. Later contexts add to earlier ones. */
export function readContext(...contexts: Cursor[]): { namespaces?: Namespaces; modules?: string[] } {
  const declarations = contexts.flatMap((context) => [
    ...context.ignore('variable').children('varNsDecl'),
    ...context.children('userNsDecl'),
  ]);
  const namespaces = declarations.map((declaration) => [
    declaration.attribute('prefix'),
    declaration.attribute('namespace') ?? '',
  ]);
  const modules = contexts.flatMap((context) => context.child('dependencies').children('importModule'));
  return {
    namespaces: nonEmpty(Object.fromEntries(namespaces.filter(([prefix]) => prefix))),
    modules: nonEmpty(modules.flatMap((module) => module.attribute('ref') ?? [])),
  };
}

const serviceKinds = {
  BusinessServiceRef: 'business',
  ProxyRef: 'proxy',
  PipelineRef: 'pipeline',
  FlowRef: 'split-join',
} as const;

export function readServiceRef(service: Cursor): ServiceRef {
  const kind =
    service.choice(service.xsiType, serviceKinds) ?? (service.flagAttribute('isProxy') ? 'proxy' : 'business');
  return { kind, ref: service.required(service.attribute('ref'), 'service') };
}
