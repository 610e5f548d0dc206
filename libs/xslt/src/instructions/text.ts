import { XQueryError } from '@busway/xquery';
import { serialize, type XmlNode } from '@busway/xml';
import { compileAttribute } from '../compiler/expression';
import { compilePattern } from '../compiler/pattern';
import { asText, optionalText, requiredText } from '../compiler/text';
import { convert, type Env, nodeOf } from '../compiler/value';
import { formatNumbers, numberNode } from '../runtime/numbering';
import { addComment, addInstruction, addNamespace, addRawText, addSequence, joinItems } from '../runtime/result';
import { newDocument, type Run } from '../runtime/run';
import { asNode } from '../runtime/values';
import { type Block, compileContent, contentAsItems, selected } from './content';

/** The text that an instruction's `select` or content stands for. */
export function simpleContent(env: Env): string {
  const { program, tag } = env;
  const separator = optionalText('separator', env);
  const value = selected(env);
  if (value) return asText(value, env, separator);
  if (tag.content.every((item) => typeof item === 'string' || item.is('value-of'))) {
    const parts = tag.content.map((item) => {
      if (typeof item === 'string') return program.use(item);
      item.flag('disable-output-escaping');
      return `(${program.place(item)},${simpleContent({ ...env, tag: item })})`;
    });
    return `(${parts.join('+') || `''`})`;
  }
  return program.call(joinItems, contentAsItems(env).code, separator ?? `''`);
}

function write({ program, tag, out }: Block, text: string): string {
  const isRaw = tag.flag('disable-output-escaping') && program.method !== 'text';
  return isRaw ? `${program.call(addRawText, 'run', out, text)};` : `${out}.appendText(${text});`;
}

function selectedText(env: Env): string {
  if (env.tag.isVersion1 && !env.tag.content.length) env.tag.required('select');
  return simpleContent(env);
}

export function valueOf(block: Block): string {
  return write(block, selectedText(block));
}

/** The text of an element whose content is nothing but a literal or one plain `xsl:value-of`. */
export function soleText(env: Env): string | undefined {
  const { program, tag } = env;
  if (tag.content.length !== 1) return undefined;
  const [item] = tag.content;
  if (typeof item === 'string') return program.use(item);
  const isPlain = item.is('value-of') && item.node.attributes.every(({ name }) => name.is('', 'select'));
  return isPlain ? `(${program.place(item)},${selectedText({ ...env, tag: item })})` : undefined;
}

export function text(block: Block): string {
  const { program, tag } = block;
  if (tag.content.some((item) => typeof item !== 'string')) tag.fail('XTSE0010', `${tag.label} can hold only text`);
  return write(block, program.use(tag.content.join('')));
}

export function comment(block: Block): string {
  return `${block.program.call(addComment, block.out, simpleContent(block))};`;
}

export function processingInstruction(block: Block): string {
  return `${block.program.call(addInstruction, block.out, `${requiredText('name', block)}.trim()`, simpleContent(block))};`;
}

export function namespace(block: Block): string {
  return `${block.program.call(addNamespace, block.out, `${requiredText('name', block)}.trim()`, simpleContent(block))};`;
}

function numbersOf(block: Block): string {
  const { program, tag, focus } = block;
  if (tag.get('value') !== undefined) {
    return convert(compileAttribute('value', block), 'items', program) + (tag.isVersion1 ? '.slice(0,1)' : '');
  }
  const level = tag.get('level') ?? 'single';
  if (!['single', 'multiple', 'any'].includes(level)) tag.fail('XTSE0020', '"level" must be single, multiple or any');
  const counter = { level, isStable: !`${tag.get('count')}${tag.get('from')}`.includes('$') };
  const chosen = selected(block);
  const node = chosen ? program.call(asNode, `${convert(chosen, 'items', program)}[0]`) : nodeOf(focus, program).code;
  return program.call(
    numberNode,
    'run',
    program.use(counter),
    node,
    compilePattern('count', block),
    compilePattern('from', block),
  );
}

export function number(block: Block): string {
  const { program, tag, out } = block;
  if (/^(w|W|Ww)$/.test(tag.get('format') ?? '') || tag.get('ordinal'))
    tag.unsupported('Numbering in words or ordinals');
  const options = ['grouping-separator', 'grouping-size'].map((name) => optionalText(name, block) ?? 'undefined');
  return `${out}.appendText(${program.call(formatNumbers, numbersOf(block), optionalText('format', block) ?? `'1'`, ...options)});`;
}

function report(run: Run, content: XmlNode, terminate: string): void {
  const text = content.element() ? serialize(content) : content.stringValue;
  if (terminate === 'yes') throw new XQueryError('XTMM9000', `The stylesheet stopped with this message: ${text}`);
  run.outside(() => run.host.trace?.('xsl:message', [text]));
}

export function message(block: Block): string {
  const { program, tag } = block;
  const out = program.fresh();
  const items = tag.get('select') === undefined ? '[]' : convert(compileAttribute('select', block), 'items', program);
  return `{const ${out}=${program.call(newDocument)};${program.call(addSequence, 'run', out, items)};
    ${compileContent({ ...block, out, endOf: undefined })}
    ${program.place(tag)};${program.call(report, 'run', out, optionalText('terminate', block) ?? `'no'`)};}`;
}
