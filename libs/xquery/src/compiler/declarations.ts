import { Kind } from '@busway/xml';
import type { SequenceType } from '../runtime/sequence-type';
import { externalValue } from '../runtime/support';
import type {
  Expr,
  ExprOf,
  FunctionDeclaration,
  Lexical,
  SequenceTypeSyntax,
  VariableDeclaration,
} from '../syntax/ast';
import { written } from '../syntax/markup';
import { type Code, Count, staticType } from './code';
import { converted, convertedValue, declared } from './conversions';
import { value } from './expressions';
import { type Generator, topLevel, type Unit } from './generator';
import type { Declared, Module } from './module';
import { resolveType } from './types';

function typeIn(g: Generator, module: Module, type: SequenceTypeSyntax | undefined): SequenceType | undefined {
  return type && g.within(topLevel(module, 'undefined'), () => resolveType(g, type));
}

function newUnit(g: Generator, key: object | string): Unit {
  const unit = { js: g.name(), slot: g.units.size };
  g.units.set(key, unit);
  return unit;
}

function external(g: Generator, name: Lexical, required: boolean): string {
  return g.call(externalValue, 'run', g.constant(written(name)), required);
}

export function globalUnit(g: Generator, { module, declaration }: Declared<VariableDeclaration>): Unit {
  const known = g.units.get(declaration);
  if (known) return known;
  const unit = newUnit(g, declaration);
  const { name, value: initial } = declaration;
  const type = typeIn(g, module, declaration.type);
  const role = `$${written(name)}`;
  if (!initial) g.variables.set(written(name), { name: written(name), type: type?.text, declared: true });
  g.define(unit.js, [], topLevel(module, 'run.input.context'), () => {
    let code: Code;
    if (initial) code = declared(g, value(g, initial), type, role, name.at);
    else {
      code = { js: g.hold(external(g, name, !g.loose), name.at), item: 'item', count: Count.Many };
      if (type) code = converted(g, code, type, role, name.at);
    }
    unit.type = { ...code, fresh: false };
    return code.js;
  });
  return unit;
}

function freeVariable(g: Generator, name: Lexical): Code {
  const text = written(name);
  g.variables.set(text, { name: text, type: undefined, declared: false });
  const { slot } = g.units.get(text) ?? newUnit(g, text);
  return { js: g.hold(`run.globals[${slot}]??=${external(g, name, false)}`, name.at), item: 'item', count: Count.Many };
}

/** A global is evaluated when it is first read. */
export function variable(g: Generator, name: Lexical): Code {
  const key = g.variableKey(name);
  const { module, locals } = g.env;
  for (let local = locals; local; local = local.outer) {
    if (local.key !== key) continue;
    if (local.error) g.emit(`if(${local.error})throw ${local.error};`, name.at);
    return local.code;
  }
  const global = module.findVariable(key);
  if (!global && g.options.freeVariables && module.syntax.namespace === undefined) return freeVariable(g, name);
  if (!global || (!g.loose && global.module === module && global.declaration.name.at > name.at)) {
    g.fail('XPST0008', `The variable $${written(name)} is not declared`, name.at);
  }
  const { js, slot, type } = globalUnit(g, global);
  if (!type) g.fail('XQST0054', `The value of $${written(name)} depends on itself`, name.at);
  return { ...type, js: g.hold(`(run.globals[${slot}]??=[${g.awaited(`${js}(run)`)}])[0]`, name.at) };
}

/** Callers get the type that the body is found to have, which may say more than the declared one. */
export function functionUnit(g: Generator, { module, declaration }: Declared<FunctionDeclaration>): Unit {
  const known = g.units.get(declaration);
  if (known) return known;
  const unit = newUnit(g, declaration);
  const { name, parameters, body } = declaration;
  const names = parameters.map(() => g.name());
  const errors = module.loose ? parameters.map(() => g.name()) : [];
  g.define(unit.js, [...names, ...errors], topLevel(module, 'undefined'), () => {
    const keys = parameters.map((parameter) => g.variableKey(parameter.name));
    for (const [index, parameter] of parameters.entries()) {
      if (keys.indexOf(keys[index]) < index) g.fail('XQST0039', 'Two parameters have this name', parameter.name.at);
      g.bind(keys[index], { ...staticType(typeIn(g, module, parameter.type)), js: names[index] }, errors[index]);
    }
    g.emit('run.tick();', name.at);
    const type = typeIn(g, module, declaration.type);
    const code = convertedValue(g, body!, type, `the result of ${written(name)}`);
    unit.type = unit.recursive ? { ...code, count: staticType(type).count } : code;
    return g.represent(code, unit.type.count);
  });
  return unit;
}

/** Tells from the syntax alone, for a recursive call, whose callee's type is not known yet. */
function buildsElements(expr: Expr): boolean {
  if (expr.kind === 'if') return buildsElements(expr.then) && buildsElements(expr.otherwise);
  if (expr.kind === 'flwor') return buildsElements(expr.result);
  if (expr.kind === 'sequence') return expr.items.every(buildsElements);
  return expr.kind === 'element' || (expr.kind === 'construct' && expr.node === Kind.Element);
}

export function callDeclared(
  g: Generator,
  callee: Declared<FunctionDeclaration>,
  { name, args, at }: ExprOf<'call'>,
): Code {
  const { module, declaration } = callee;
  const passed = args.map((arg, index) => {
    const type = typeIn(g, module, declaration.parameters[index].type);
    const write = (): Code => {
      const code = convertedValue(g, arg, type, `argument ${index + 1} of ${written(name)}`);
      return { ...code, js: g.represent(code, staticType(type).count) };
    };
    // Flows pass anything for a parameter that the branch they want does not read, and OSB never looks at it.
    return module.loose && arg.kind === 'variable' ? g.deferringErrors(write) : { code: write(), error: undefined };
  });
  const values = passed.map(({ code }) => code.js);
  if (module.loose) values.push(...passed.map(({ error }) => error ?? 'undefined'));
  const unit = functionUnit(g, callee);
  unit.recursive ||= !unit.type;
  const js = g.hold(g.awaited(`${unit.js}(${['run', ...values].join(',')})`), at);
  if (unit.type) return { ...unit.type, js };
  return { ...staticType(typeIn(g, module, declaration.type)), js, fresh: buildsElements(declaration.body!) };
}
