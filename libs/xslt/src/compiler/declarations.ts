import { defaultSymbols, type Symbols } from '../format/decimal';
import { modeName } from '../instructions/templates';
import { Key } from '../runtime/keys';
import type { Declaration } from '../stylesheet/modules';
import { expanded, type Tag, tokens } from '../stylesheet/tag';
import type { Program } from './program';

function spaceRules({ tag, precedence }: Declaration, program: Program): void {
  for (const test of tokens(tag.required('elements'))) {
    const name = tag.name(test.replace(/^\*:/, '').replace('*', '_'), tag.defaultNamespace);
    const local = test.endsWith('*') ? undefined : name.local;
    const uri = test.startsWith('*') ? undefined : name.uri;
    const priority = Number(local !== undefined) + Number(uri !== undefined);
    program.spaceRules.unshift({
      strips: tag.is('strip-space'),
      precedence,
      priority,
      matches: (node) => node.isElement(local, uri),
    });
  }
  program.spaceRules.sort((a, b) => b.precedence - a.precedence || b.priority - a.priority);
}

/** They say how a result would be written as text. The result is a tree, which the bus writes in its own way. */
const LAYOUT_ATTRIBUTES = tokens(
  'version encoding indent omit-xml-declaration standalone media-type doctype-public doctype-system byte-order-mark ' +
    'escape-uri-attributes include-content-type undeclare-prefixes',
);

function output(tag: Tag, program: Program): void {
  for (const attribute of LAYOUT_ATTRIBUTES) tag.get(attribute);
  const method = tag.get('method')?.trim();
  const cdata = tokens(tag.get('cdata-section-elements'));
  if (tag.get('name') !== undefined) return;
  if (method !== undefined && !['xml', 'html', 'xhtml', 'text'].includes(method))
    tag.unsupported(`The output method "${method}"`);
  program.method = method ?? program.method;
  for (const name of cdata) program.cdataElements.add(expanded(tag.name(name, tag.namespaceOf('') ?? '')));
}

function decimalFormat(tag: Tag, program: Program): void {
  const key = tag.get('name') === undefined ? '' : tag.key;
  const symbols = program.decimalFormats.get(key) ?? { ...defaultSymbols };
  for (const name of Object.keys(symbols) as (keyof Symbols)[]) {
    symbols[name] = tag.get(name) ?? symbols[name];
    if (name !== 'NaN' && name !== 'infinity' && [...symbols[name]].length !== 1)
      tag.fail('XTSE0020', `"${name}" must be one character`);
  }
  program.decimalFormats.set(key, symbols);
}

function namespaceAlias(tag: Tag, program: Program): void {
  const [from, to] = ['stylesheet-prefix', 'result-prefix'].map((attribute) => {
    const prefix = tag.required(attribute).trim().replace('#default', '');
    return {
      prefix,
      uri: tag.namespaceOf(prefix) ?? (prefix && tag.fail('XTSE0812', `The prefix "${prefix}" is not declared`)),
    };
  });
  program.aliases.set(from.uri, to);
}

export function functionKey(tag: Tag): string {
  return `${tag.key}#${tag.children('param').length}`;
}

function declareModes(tag: Tag, program: Program): void {
  if (tag.is('template') || tag.is('apply-templates')) {
    for (const mode of tokens(tag.node.attribute('mode'))) if (!mode.startsWith('#')) program.mode(modeName(tag, mode));
  }
  for (const child of tag.content) if (typeof child !== 'string') declareModes(child, program);
}

/** Records every name and setting, so that any body can refer to any other. */
export function declareAll(declarations: readonly Declaration[], program: Program): void {
  const precedences = new Map<Tag, number>();
  const define = <T extends { readonly tag: Tag }>(table: Map<string, T>, key: string, entry: T): void => {
    const { tag } = entry;
    const earlier = table.get(key);
    if (earlier && precedences.get(earlier.tag) === precedences.get(tag)) {
      tag.fail('XTSE0660', `${tag.label} "${tag.get('name')}" is declared twice`);
    }
    table.set(key, entry);
  };
  program.mode('');
  const modules = new Set(declarations.map(({ tag }) => tag.module));
  program.testsForExtensions = [...modules].some(({ text }) => /(function|element)-available\s*\(/.test(text));
  for (const declaration of declarations) {
    const { tag } = declaration;
    precedences.set(tag, declaration.precedence);
    declareModes(tag, program);
    if (tag.standard('use-when') !== undefined) tag.unsupported('use-when');
    if (!tag.isXsl) continue;
    switch (tag.local) {
      case 'template':
        if (tag.get('name') !== undefined) define(program.templates, tag.key, { tag, code: program.fresh() });
        break;
      case 'variable':
      case 'param':
        define(program.globals, tag.key, { tag, name: tag.required('name').trim() });
        break;
      case 'function':
        if (!tag.name(tag.required('name')).uri) tag.fail('XTSE0740', "A function's name needs a prefix");
        define(program.functions, functionKey(tag), { tag });
        break;
      case 'key':
        if (!program.keys.has(tag.key)) program.keys.set(tag.key, new Key());
        break;
      case 'attribute-set':
        if (!program.attributeSets.has(tag.key))
          program.attributeSets.set(tag.key, { code: program.fresh(), tags: [] });
        program.attributeSets.get(tag.key)!.tags.push(tag);
        break;
      case 'strip-space':
      case 'preserve-space':
        spaceRules(declaration, program);
        break;
      case 'output':
        output(tag, program);
        break;
      case 'decimal-format':
        decimalFormat(tag, program);
        break;
      case 'namespace-alias':
        namespaceAlias(tag, program);
        break;
      default:
        tag.unsupported(`${tag.label} at the top of a stylesheet`);
    }
  }
}
