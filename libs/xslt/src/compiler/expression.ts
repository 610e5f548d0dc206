import type { Comparison, Expr, ExprOf } from '@busway/xquery';
import { anyNumber, anyString, calculateItems, compareItems, inDocumentOrder } from '../runtime/values';
import { expanded } from '../stylesheet/tag';
import { generateCall } from './calls';
import { filtered, generatePath, stepFrom } from './paths';
import { type ExpressionEnv, failAt, namespaceOf, parse, type Source } from './syntax';
import { convert, type Env, holdsNodes, itemOf, nodeOf, type Value, valuesOf } from './value';
import { delegate, findVariable } from './xpath2';

const MIRRORED: Readonly<Record<Comparison, Comparison>> = {
  '=': '=',
  '!=': '!=',
  '<': '>',
  '<=': '>=',
  '>': '<',
  '>=': '<=',
};
const OPERATORS: Readonly<Record<string, string>> = {
  '=': '===',
  '!=': '!==',
  div: '/',
  mod: '%',
  and: '&&',
  or: '||',
};

function comparison(left: Value, operator: Comparison, right: Value, { program }: Env): string {
  const isEquality = operator === '=' || operator === '!=';
  const both = (type: 'string' | 'number' | 'boolean'): string =>
    `(${convert(left, type, program)}${OPERATORS[operator] ?? operator}${convert(right, type, program)})`;
  const isScalar = (value: Value): boolean => !holdsNodes(value) && value.type !== 'items';
  if (isScalar(left) && isScalar(right)) {
    const types = [left.type, right.type];
    return both(
      !isEquality ? 'number' : types.includes('boolean') ? 'boolean' : types.includes('number') ? 'number' : 'string',
    );
  }
  const [nodes, mirrored, other] = holdsNodes(left) ? [left, operator, right] : [right, MIRRORED[operator], left];
  if (holdsNodes(nodes) && (other.type === 'string' || other.type === 'number')) {
    return program.call(
      other.type === 'string' ? anyString : anyNumber,
      valuesOf(nodes, program),
      `'${mirrored}'`,
      other.code,
    );
  }
  return program.call(
    compareItems,
    'run',
    convert(left, 'items', program),
    `'${operator}'`,
    convert(right, 'items', program),
  );
}

function arithmetic({ left, operator, right }: ExprOf<'arithmetic'>, env: ExpressionEnv): Value {
  const { program } = env;
  const operands = [generate(left, env), generate(right, env)];
  if (operands.some(({ type }) => type === 'items')) {
    const [a, b] = operands.map((operand) => convert(operand, 'items', program));
    return { code: program.call(calculateItems, 'run', a, `'${operator}'`, b), type: 'items' };
  }
  const [a, b] = operands.map((operand) => convert(operand, 'number', program));
  return { code: `(${a} ${OPERATORS[operator] ?? operator} ${b})`, type: 'number' };
}

/** The expressions that mean the same in both versions of XPath. */
function generateCommon(expr: Expr, env: ExpressionEnv): Value | undefined {
  const { program, focus } = env;
  switch (expr.kind) {
    case 'string':
      return { code: program.use(expr.value), type: 'string' };
    case 'variable': {
      const key = expanded({ uri: namespaceOf(expr.name, '', env), local: expr.name.local });
      return findVariable(key, env) ?? failAt(env, expr.at, 'XPST0008', `The variable $${key} is not declared`);
    }
    case 'context':
      return itemOf(focus, program);
    case 'root':
      return { code: `${nodeOf(focus, program).code}.root`, type: 'node' };
    case 'step':
      return stepFrom(nodeOf(focus, program), expr, env);
    case 'path':
      return expr.right.kind === 'step' ? generatePath(expr.left, expr.right, env) : undefined;
    case 'filter': {
      const base = generate(expr.base, env);
      const type = holdsNodes(base) ? 'nodes' : 'items';
      return {
        code: filtered(convert(base, type, program), expr.predicate, type === 'nodes', env),
        type,
        isFlat: base.isFlat,
      };
    }
    case 'sequence':
      return expr.items.length === 1 ? generate(expr.items[0], env) : undefined;
    case 'set': {
      if (expr.operator !== 'union') return undefined;
      const [a, b] = [expr.left, expr.right].map((side) => convert(generate(side, env), 'nodes', program));
      return { code: program.call(inDocumentOrder, `${a}.concat(${b})`), type: 'nodes' };
    }
    case 'logical': {
      const [a, b] = [expr.left, expr.right].map((side) => convert(generate(side, env), 'boolean', program));
      return { code: `(${a}${OPERATORS[expr.operator]}${b})`, type: 'boolean' };
    }
    default:
      return undefined;
  }
}

/** The expressions to which XPath 1.0 gives a meaning of its own. */
function generateVersion1(expr: Expr, env: ExpressionEnv): Value | undefined {
  switch (expr.kind) {
    case 'number':
      return { code: `(${Number(expr.text)})`, type: 'number' };
    case 'unary':
      return {
        code: `(${expr.negative ? '-' : ''}${convert(generate(expr.operand, env), 'number', env.program)})`,
        type: 'number',
      };
    case 'arithmetic':
      return expr.operator === 'idiv' ? undefined : arithmetic(expr, env);
    case 'comparison':
      if (!expr.general) return undefined;
      return {
        code: comparison(generate(expr.left, env), expr.operator, generate(expr.right, env), env),
        type: 'boolean',
      };
    case 'call':
      return generateCall(expr, env);
    default:
      return undefined;
  }
}

/** What XPath 1.0 lacks goes to the XQuery compiler, even in a 1.0 stylesheet, since Oracle's processor accepts it. */
export function generate(expr: Expr, env: ExpressionEnv): Value {
  return (
    generateCommon(expr, env) ?? (env.tag.isVersion1 ? generateVersion1(expr, env) : undefined) ?? delegate(expr, env)
  );
}

export function compileSource(source: Source, env: Env): Value {
  return generate(parse(env.tag, source), { ...env, source });
}

/** The expression in a required attribute of the current instruction. */
export function compileAttribute(attribute: string, env: Env): Value {
  return compileSource({ text: env.tag.required(attribute), attribute, offset: 0 }, env);
}
