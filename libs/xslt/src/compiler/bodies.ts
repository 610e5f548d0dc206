import { type Block, boundValue, compileContent, contentAsItems, declare } from '../instructions/content';
import { useAttributeSets } from '../instructions/elements';
import { modeName, parameterValue } from '../instructions/templates';
import { addSequence } from '../runtime/result';
import type { Declaration } from '../stylesheet/modules';
import { type Tag, tokens } from '../stylesheet/tag';
import { functionKey } from './declarations';
import { compileAttribute } from './expression';
import { compileAlternatives, compilePattern } from './pattern';
import type { Program } from './program';
import { asDeclared } from './types';
import { convert, type Env, type Focus, focusList, focusOn, newFocus, type Value } from './value';

function topLevel(tag: Tag, program: Program, focus: Focus): Block {
  return { program, tag, variables: new Map(), focus, current: focus, out: 'out' };
}

/** Returns the statements that bind the parameters, and the block that sees them. */
function declareParameters(block: Block, valueOf: (env: Env, index: number) => Value): [string, Block] {
  const statements = block.tag.children('param').map((tag, index) => {
    const [statement, inner] = declare(block, tag, valueOf({ ...block, tag }, index));
    block = inner;
    return statement;
  });
  return [statements.join(''), block];
}

/** Returns the name of its function. */
function templateBody(tag: Tag, program: Program): string {
  const isNamed = tag.isXsl && tag.get('name') !== undefined;
  const named = isNamed && program.templates.get(tag.key)!.tag === tag ? program.templates.get(tag.key) : undefined;
  const code = named?.code ?? program.fresh();
  const focus = newFocus(program, !isNamed);
  const [parameters, block] = declareParameters(topLevel(tag, program, focus), (env) =>
    parameterValue(`${env.tag.flag('tunnel') ? 'run.tunnel' : 'parameters'}.${program.slot(env.tag.key)}`, env),
  );
  const content = tag.isXsl ? tag.contentWithout('param') : [tag];
  const body =
    tag.isXsl && tag.get('as') !== undefined
      ? `${program.call(addSequence, 'run', 'out', asDeclared(contentAsItems(block, content), block).code)};`
      : compileContent({ ...block, endOf: named }, content);
  const looped = named ? `let tailCalls=0;again:for(;;){${parameters}${body}break;}` : parameters + body;
  program.emit(`function ${code}(run,${focusList(focus)},out,parameters){run.enter();${looped}run.depth--;}`);
  return code;
}

function template({ tag, precedence, lowestImported }: Declaration, program: Program): void {
  const body = templateBody(tag, program);
  const pattern = tag.isXsl ? tag.get('match') : '/';
  if (pattern === undefined) return void tag.required('name');
  const stated = tag.isXsl ? tag.get('priority') : undefined;
  if (stated !== undefined && !Number.isFinite(Number(stated))) tag.fail('XTSE0530', '"priority" must be a number');
  const names = tokens((tag.isXsl && tag.get('mode')) || '#default');
  const modes = names.includes('#all')
    ? [...program.modes.values()]
    : names.map((name) => program.mode(modeName(tag, name)));
  for (const { matcher, local, priority } of compileAlternatives(
    pattern,
    'match',
    topLevel(tag, program, focusOn('run.source')),
  )) {
    const rule = `{local:${program.use(local)},precedence:${precedence},lowestImported:${lowestImported},
      priority:${Number(stated ?? priority)},matches:${matcher},body:${body}}`;
    for (const mode of modes) program.emit(`${program.use(mode)}.add(${rule});`);
  }
}

function global(tag: Tag, program: Program): void {
  const declared = program.globals.get(tag.key)!;
  const env = topLevel(tag, program, focusOn('run.source'));
  const value = tag.is('param')
    ? parameterValue(`run.input.parameter?.(${program.use(declared.name)})`, env)
    : boundValue(env);
  if (declared.tag !== tag) return;
  program.emit(`${program.use(declared)}.evaluate=run=>(${program.place(tag)},${convert(value, 'items', program)});`);
}

function userFunction(tag: Tag, program: Program): void {
  tag.get('override');
  const noFocus = { item: 'undefined', isNode: false, position: '0', size: '0' };
  const [parameters, block] = declareParameters(topLevel(tag, program, noFocus), (env, index) =>
    asDeclared({ code: `args[${index}]`, type: 'items' }, env),
  );
  const result = asDeclared(contentAsItems(block, tag.contentWithout('param')), block);
  const declared = program.functions.get(functionKey(tag))!;
  if (declared.tag !== tag) return;
  program.emit(`${program.use(declared)}.call=(run,args)=>{
    const {place,tunnel,depth}=run;run.enter();run.tunnel={};
    try{${parameters}const result=${result.code};run.place=place;return result;}finally{run.tunnel=tunnel;run.depth=depth;}};`);
}

function key(tag: Tag, program: Program): void {
  const declared = program.keys.get(tag.key)!;
  const env = topLevel(tag, program, focusOn('node'));
  const use = tag.get('use') === undefined && tag.content.length ? contentAsItems(env) : compileAttribute('use', env);
  declared.matchesAttributes ||= compileAlternatives(tag.required('match'), 'match', env).some(
    (side) => side.matchesAttributes,
  );
  program.emit(`${program.use(declared)}.definitions.push({matches:${compilePattern('match', env)},
    use:(run,node)=>(${program.place(tag)},${convert(use, 'items', program)})});`);
}

function attributeSet(code: string, tags: readonly Tag[], program: Program): void {
  const focus = newFocus(program, false);
  const bodies = tags.map((tag) => {
    tag.allowOnly('attribute');
    const block = topLevel(tag, program, focus);
    return `${program.place(tag)};${useAttributeSets(block)}${compileContent(block, tag.children('attribute'))}`;
  });
  program.emit(`function ${code}(run,${focusList(focus)},out){run.enter();${bodies.join('')}run.depth--;}`);
}

export function compileBodies(declarations: readonly Declaration[], program: Program): void {
  for (const declaration of declarations) {
    const { tag } = declaration;
    if (tag.is('template') || !tag.isXsl) template(declaration, program);
    else if (tag.is('variable') || tag.is('param')) global(tag, program);
    else if (tag.is('function')) userFunction(tag, program);
    else if (tag.is('key')) key(tag, program);
  }
  for (const { code, tags } of program.attributeSets.values()) attributeSet(code, tags, program);
}
