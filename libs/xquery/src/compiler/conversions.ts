import { FN } from '../runtime/namespaces';
import { Expectation, type SequenceType, sequenceType } from '../runtime/sequence-type';
import { joinValues } from '../runtime/construction';
import type { Expr } from '../syntax/ast';
import { cast, castText, textToDecimal, textToInteger, toNumber } from '../values/cast';
import { atomize, effectiveBooleanValue, isTrue, untyped } from '../values/item';
import { AtomicType, xs } from '../values/types';
import { type Code, conforms, Count, isAtomic, isNodeKind, isText, isUntypedNode, kindOf, one } from './code';
import { value } from './expressions';
import type { Generator } from './generator';
import { functionKey } from './module';
import { pathExists, pathTexts } from './shortcuts';

const OPTIONAL_ATOMIC = sequenceType(xs.anyAtomic, 'one value', '?');

/** The argument, if this is a call of `fn:data`. */
export function dataArgument(g: Generator, expr: Expr): Expr | undefined {
  if (expr.kind !== 'call' || expr.name.local !== 'data' || expr.args.length !== 1) return undefined;
  const { module } = g.env;
  const builtIn = g.namespace(expr.name, module.defaultFunctionNamespace) === FN;
  return builtIn && !module.findFunction(functionKey(FN, 'data', 1)) ? expr.args[0] : undefined;
}

function atomized(g: Generator, code: Code): Code {
  const { item, count } = code;
  if (isAtomic(item)) return code;
  if (isUntypedNode(item)) return { js: g.map(code, (js) => `${js}.stringValue`), item: xs.untyped, count, raw: true };
  return { js: g.map(code, (js) => g.call(atomize, js)), item: 'atomic', count };
}

/** The atomised value, which may be raw. `single` says that the caller will refuse more than one. */
export function atoms(g: Generator, expr: Expr, single?: Expectation): Code {
  const argument = dataArgument(g, expr);
  return argument ? atoms(g, argument, single) : (pathTexts(g, expr, single) ?? atomized(g, value(g, expr)));
}

export function boxed(g: Generator, code: Code): Code {
  return code.raw ? { js: g.map(code, (js) => g.call(untyped, js)), item: xs.untyped, count: code.count } : code;
}

/** An expression for the effective boolean value. */
export function truth(g: Generator, code: Code, at: number): string {
  const { js, item, count } = code;
  if (count === Count.Many)
    return isNodeKind(item) ? `(${js}.length>0)` : g.hold(g.call(effectiveBooleanValue, js), at);
  if (item === xs.boolean && count === Count.One) return js;
  return item === xs.boolean || isText(code) || isNodeKind(item) ? `!!${js}` : g.hold(g.call(isTrue, js), at);
}

export function condition(g: Generator, expr: Expr): string {
  return truth(g, pathExists(g, expr) ?? value(g, expr), expr.at);
}

function counted(g: Generator, code: Code, expectation: Expectation, at: number): Code {
  const { optional, many } = expectation.type;
  if (code.count === Count.One || (optional && (many || code.count === Count.Optional))) return code;
  const check = g.constant(expectation);
  if (code.count === Count.Optional)
    return { ...code, js: g.hold(`${check}.present(${code.js})`, at), count: Count.One };
  if (!many)
    return { ...code, js: g.hold(`${check}.single(${code.js})`, at), count: optional ? Count.Optional : Count.One };
  g.emit(`${check}.present(${code.js}[0]);`, at);
  return code;
}

/** At most one atomic value, which may be raw. */
export function singleAtom(g: Generator, expr: Expr, role: string, type = OPTIONAL_ATOMIC): Code {
  const expectation = new Expectation(type, role);
  return counted(g, atoms(g, expr, expectation), expectation, expr.at);
}

/** Casts each atomic value, which may be raw. */
export function castEach(g: Generator, code: Code, type: AtomicType, at: number): Code {
  const { count } = code;
  if (isText(code) && type === xs.string) return { js: code.js, item: type, count, cdata: code.cdata };
  if (code.item === type) return boxed(g, code);
  const operation = (js: string): string => {
    if (!isText(code)) return type === xs.string ? `(${js}).toString()` : g.call(cast, js, g.constant(type));
    if (type === xs.integer) return g.call(textToInteger, js);
    return type === xs.decimal ? g.call(textToDecimal, js) : g.call(castText, js, g.constant(type));
  };
  return { js: g.map(code, operation, at), item: type, count };
}

/** Turns each number into a JavaScript number. The result is for a built-in function alone. */
export function bareNumbers(g: Generator, code: Code): Code {
  return { ...code, js: g.map(code, (js) => g.call(toNumber, js)) };
}

/** One string: the atomic values with spaces between them. */
export function joined(g: Generator, code: Code, at: number): Code {
  if (code.count === Count.Many) return one(g.hold(g.call(joinValues, code.js), at), xs.string);
  const { js } = castEach(g, code, xs.string, at);
  return one(code.count === Count.One ? js : g.hold(`${js}??''`), xs.string);
}

/** Checks the type and changes nothing. */
export function asserted(g: Generator, code: Code, expectation: Expectation, at: number): Code {
  const result = counted(g, code, expectation, at);
  const { item } = expectation.type;
  if (conforms(result.item, item)) return result;
  const check = `${g.constant(expectation)}.${g.loose ? 'checkLoosely' : 'check'}`;
  return {
    js: g.map(result, (js) => `${check}(${js})`, at),
    item: kindOf(item),
    count: result.count,
    // The root element that OSB takes for a document has a parent.
    fresh: result.fresh && (result.item === 'element' || !g.loose),
  };
}

const wantsAtoms = ({ item }: SequenceType): boolean => item instanceof AtomicType || item === 'numeric';

/** Applies the function conversion rules. */
export function converted(g: Generator, code: Code, type: SequenceType, role: string, at: number): Code {
  const expectation = new Expectation(type, role);
  if (!wantsAtoms(type)) return asserted(g, code, expectation, at);
  const result = counted(g, atomized(g, code), expectation, at);
  if (conforms(result.item, type.item)) return boxed(g, result);
  if (result.raw) return castEach(g, result, type.item instanceof AtomicType ? type.item : xs.double, at);
  const js = g.map(result, (item) => `${g.constant(expectation)}.convert(${item},run)`, at);
  return { js, item: kindOf(type.item), count: result.count };
}

export function convertedValue(g: Generator, expr: Expr, type: SequenceType | undefined, role: string): Code {
  if (!type) return value(g, expr);
  const code = wantsAtoms(type) ? atoms(g, expr, type.many ? undefined : new Expectation(type, role)) : value(g, expr);
  return converted(g, code, type, role, expr.at);
}

/** The declared type of a variable, which XQuery checks and OSB converts to. */
export function declared(g: Generator, code: Code, type: SequenceType | undefined, role: string, at: number): Code {
  if (!type) return code;
  return g.loose ? converted(g, code, type, role, at) : asserted(g, code, new Expectation(type, role), at);
}
