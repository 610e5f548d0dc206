import { childrenOf } from '@busway/xml';
import { fail } from '@busway/xquery';
import { compileAttribute } from '../compiler/expression';
import { asDeclared } from '../compiler/types';
import { convert, type Env, focusList, holdsNodes, nodeOf, type Value } from '../compiler/value';
import { Mode } from '../runtime/rules';
import { expanded, type Tag } from '../stylesheet/tag';
import { type Block, boundValue, writtenValue } from './content';
import { restoring, sorted } from './control';

/** The value of `xsl:param`, from code for what was passed. */
export function parameterValue(passed: string, env: Env): Value {
  const { program, tag } = env;
  const otherwise = tag.flag('required')
    ? program.call(fail, `'XTDE0700'`, program.use(`The parameter $${tag.required('name')} is required`))
    : convert(writtenValue(env), 'items', program);
  return asDeclared({ code: `(${passed}??${otherwise})`, type: 'items' }, env);
}

function parameters(env: Env, tunnel: boolean): string {
  const { program } = env;
  const passed = env.tag.children('with-param').filter((tag) => tag.flag('tunnel') === tunnel);
  const value = (tag: Tag): string =>
    `(${program.place(tag)},${convert(boundValue({ ...env, tag }), 'items', program)})`;
  return passed.map((tag) => `${program.slot(tag.key)}:${value(tag)}`).join(',');
}

/** `invoke` gives the statement, from code for the parameters. */
function withParameters(block: Block, invoke: (passed: string) => string): string {
  const [plain, tunnel] = [parameters(block, false), parameters(block, true)];
  if (!tunnel) return invoke(`{${plain}}`);
  const passed = block.program.fresh();
  return restoring(
    'tunnel',
    `const ${passed}={${plain}};run.tunnel={...run.tunnel,${tunnel}};${invoke(passed)}`,
    block,
  );
}

/** The key of a mode in `Program.modes`. */
export function modeName(tag: Tag, written = '#default'): string {
  return written === '#default' ? '' : expanded(tag.name(written));
}

export function applyTemplates(block: Block): string {
  const { program, tag, focus, out } = block;
  tag.allowOnly('sort', 'with-param');
  const value: Value =
    tag.get('select') === undefined
      ? { code: program.call(childrenOf, nodeOf(focus, program).code), type: 'nodes' }
      : compileAttribute('select', block);
  const items = sorted(convert(value, 'items', program), holdsNodes(value), block);
  const written = tag.get('mode')?.trim();
  const isCurrent = written === '#current';
  const mode = `${isCurrent ? 'run.mode??' : ''}${program.use(program.mode(modeName(tag, isCurrent ? undefined : written)))}`;
  return withParameters(block, (passed) => `(${mode}).apply(run,${items},${out},${passed});`);
}

export function callTemplate(block: Block): string {
  const { program, tag, focus, out, endOf } = block;
  tag.allowOnly('with-param');
  const template =
    program.templates.get(tag.key) ?? tag.fail('XTSE0650', `There is no template named "${tag.get('name')}"`);
  if (template === endOf && !tag.children('with-param').some((parameter) => parameter.flag('tunnel'))) {
    return `parameters={${parameters(block, false)}};run.tailCall(++tailCalls);continue again;`;
  }
  return withParameters(block, (passed) => `${template.code}(run,${focusList(focus)},${out},${passed});`);
}

function overridden(block: Block, onlyImported: boolean): string {
  const { program, tag, focus, out } = block;
  tag.allowOnly('with-param');
  return withParameters(
    block,
    (passed) => `${program.call(Mode.overridden(onlyImported), 'run', focusList(focus), out, passed)};`,
  );
}

export function applyImports(block: Block): string {
  return overridden(block, true);
}

export function nextMatch(block: Block): string {
  return overridden(block, false);
}
