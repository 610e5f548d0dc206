import { compileAttribute } from '../compiler/expression';
import { compilePattern } from '../compiler/pattern';
import { optionalText, requiredText } from '../compiler/text';
import {
  convert,
  type Env,
  type Focus,
  focusList,
  holdsNodes,
  newFocus,
  type Value,
  withCurrent,
} from '../compiler/value';
import { analyze } from '../runtime/analyze';
import { addSequence } from '../runtime/result';
import { groupAdjacent, groupAt, groupBy, sort } from '../runtime/sort';
import { type Block, compileContent, contentAsItems, selected } from './content';

const CODE_POINTS = 'http://www.w3.org/2005/xpath-functions/collation/codepoint';

function refuseCollation({ tag }: Env): void {
  if ((tag.get('collation') ?? CODE_POINTS) !== CODE_POINTS) tag.unsupported('A collation other than code points');
}

export function conditional(block: Block): string {
  const { program, tag } = block;
  return `if((${program.place(tag)},${convert(compileAttribute('test', block), 'boolean', program)}))${compileContent(block)}`;
}

export function choose(block: Block): string {
  const { tag } = block;
  tag.allowOnly('when', 'otherwise');
  const [cases, others] = [tag.children('when'), tag.children('otherwise')];
  if (!cases.length || others.length > 1)
    tag.fail('XTSE0010', `${tag.label} needs an xsl:when, and at most one xsl:otherwise`);
  const branches = cases.map((when) => conditional({ ...block, tag: when }));
  return [...branches, ...others.map((otherwise) => compileContent({ ...block, tag: otherwise }))].join('else ');
}

/** Applies the instruction's `xsl:sort` children to a list of items, or of groups. */
export function sorted(list: string, ofNodes: boolean, env: Env, ofGroups = false): string {
  const { program } = env;
  const keys = env.tag.children('sort').map((tag) => {
    const outer = { ...env, tag };
    refuseCollation(outer);
    tag.get('stable');
    const focus = newFocus(program, ofNodes);
    const inner = withCurrent(outer, focus);
    const key =
      selected(inner) ??
      (tag.content.length ? contentAsItems(inner) : { code: `[${focus.item}]`, type: 'items' as const });
    const enterGroup = ofGroups ? `${focus.item}=(run.group=${focus.item}).items[0],` : '';
    const option = (name: string, otherwise = 'undefined'): string => optionalText(name, outer) ?? otherwise;
    return `{select:(${focusList(focus)})=>(${enterGroup}${program.place(tag)},${convert(key, 'items', program)}),
      order:${option('order')},dataType:${option('data-type', tag.isVersion1 ? `'text'` : undefined)},
      lang:${option('lang')},caseOrder:${option('case-order')}}`;
  });
  return keys.length ? program.call(sort, 'run', list, `[${keys.join(',')}]`) : list;
}

/** `itemOf` gives code for the context item, from code for an entry of the list. */
function loop(list: string, focus: Focus, body: string, itemOf: (entry: string) => string, { program }: Env): string {
  const entries = program.fresh();
  const { item, position, size } = focus;
  return `{const ${entries}=${list},${size}=${entries}.length;
    for(let ${position}=1;${position}<=${size};${position}++){
      run.evaluation.tick();const ${item}=${itemOf(`${entries}[${position}-1]`)};${body}}}`;
}

function bodyWith(focus: Focus, block: Block): string {
  return compileContent({ ...withCurrent(block, focus), endOf: undefined }, block.tag.contentWithout('sort'));
}

export function forEach(block: Block): string {
  const value = compileAttribute('select', block);
  const focus = newFocus(block.program, holdsNodes(value));
  const list = sorted(convert(value, 'items', block.program), focus.isNode, block);
  return loop(list, focus, bodyWith(focus, block), (entry) => entry, block);
}

function groupsOf(population: Value, block: Block): string {
  const { program, tag } = block;
  const items = convert(population, 'items', program);
  const ways = ['group-by', 'group-adjacent', 'group-starting-with', 'group-ending-with'];
  const [way, ...more] = ways.filter((name) => tag.get(name) !== undefined);
  if (!way || more.length) tag.fail('XTSE1080', `${tag.label} needs exactly one of ${ways.join(', ')}`);
  if (way.endsWith('-with'))
    return program.call(groupAt, 'run', items, compilePattern(way, block), way === 'group-ending-with');
  const focus = newFocus(program, holdsNodes(population));
  const key = convert(compileAttribute(way, withCurrent(block, focus)), 'items', program);
  return program.call(way === 'group-by' ? groupBy : groupAdjacent, 'run', items, `(${focusList(focus)})=>${key}`);
}

/** Puts a field of the run back after some statements. */
export function restoring(field: 'group' | 'regexGroups' | 'tunnel', statements: string, { program }: Env): string {
  const saved = program.fresh();
  return `{const ${saved}=run.${field};${statements}run.${field}=${saved};}`;
}

export function forEachGroup(block: Block): string {
  refuseCollation(block);
  const population = compileAttribute('select', block);
  const focus = newFocus(block.program, holdsNodes(population));
  const groups = sorted(groupsOf(population, block), focus.isNode, block, true);
  return restoring(
    'group',
    loop(groups, focus, bodyWith(focus, block), (entry) => `(run.group=${entry}).items[0]`, block),
    block,
  );
}

export function performSort(block: Block): string {
  const { program, tag, out } = block;
  const value =
    tag.get('select') === undefined
      ? contentAsItems(block, tag.contentWithout('sort'))
      : compileAttribute('select', block);
  return `${program.call(addSequence, 'run', out, sorted(convert(value, 'items', program), holdsNodes(value), block))};`;
}

export function analyzeString(block: Block): string {
  const { program, tag } = block;
  tag.allowOnly('matching-substring', 'non-matching-substring');
  const text = convert(compileAttribute('select', block), 'string', program);
  const parts = program.call(analyze, 'run', text, requiredText('regex', block), optionalText('flags', block) ?? `''`);
  const focus = newFocus(program, false);
  const [matching, other] = ['matching-substring', 'non-matching-substring'].map((local) =>
    tag
      .children(local)
      .map((child) => bodyWith(focus, { ...block, tag: child }))
      .join(''),
  );
  const part = program.fresh();
  const body = `if(run.regexGroups.length){${matching}}else{${other}}`;
  const enter = (entry: string): string => `(${part}=${entry},run.regexGroups=${part}.groups,${part}.text)`;
  return restoring('regexGroups', `let ${part};${loop(parts, focus, body, enter, block)}`, block);
}
