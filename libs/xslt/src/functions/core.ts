import { XML_NAMESPACE, XMLNS_NAMESPACE, type XmlNode } from '@busway/xml';
import { normalizeSpace, type Sequence, stringValue } from '@busway/xquery';
import { itemToNumber, parseNumber } from '../runtime/values';
import { tokens } from '../stylesheet/tag';
import { type Library, pure } from './definition';

type Nodes = readonly XmlNode[];

const SURROGATE = /[\uD800-\uDFFF]/;

export function translator(from: string, to: string): (text: string) => string {
  const replacements = [...to];
  const table = new Map(
    [...from].map((character, index) => [character.codePointAt(0)!, replacements[index] ?? ''] as const).reverse(),
  );
  const ascii = Array.from({ length: 128 }, (_, code) => table.get(code));
  return (text) => {
    let result = '';
    let copied = 0;
    for (let at = 0; at < text.length; at++) {
      const code = text.codePointAt(at)!;
      const replacement = code < 128 ? ascii[code] : table.get(code);
      if (replacement !== undefined) result += text.slice(copied, at) + replacement;
      if (code > 0xffff) at++;
      if (replacement !== undefined) copied = at + 1;
    }
    return result + text.slice(copied);
  };
}

function substring(text: string, start: number, length?: number): string {
  const from = Math.max(Math.round(start), 1);
  const to = length === undefined ? Infinity : Math.round(start) + Math.round(length);
  if (!(from < to)) return '';
  return SURROGATE.test(text) ? [...text].slice(from - 1, to - 1).join('') : text.slice(from - 1, to - 1);
}

function isInLanguage(language: string, [node]: Nodes): boolean {
  for (let level: XmlNode | null = node; level; level = level.parent) {
    const stated = level.attribute('lang', XML_NAMESPACE);
    if (stated !== undefined) return `${stated.toLowerCase()}-`.startsWith(`${language.toLowerCase()}-`);
  }
  return false;
}

function sum(items: Sequence): number {
  let total = 0;
  for (const item of items) total += typeof item === 'string' ? parseNumber(item) : itemToNumber(item);
  return total;
}

/** XPath 1.0's own functions, but for those that the compiler writes in place. */
export const coreFunctions: Library = {
  count: pure('items -> number', (items: Sequence) => items.length),
  id: pure('items nodes/ -> nodes', (items: Sequence, [node]: Nodes) => {
    const wanted = new Set<string | undefined>(items.flatMap((item) => tokens(stringValue(item))));
    return node.root.descendants().filter((each) => wanted.has(each.attribute('id', XML_NAMESPACE)?.trim()));
  }),
  'local-name': pure('nodes. -> string', ([node]: Nodes) => node?.name.local ?? ''),
  'namespace-uri': pure('nodes. -> string', ([node]: Nodes) =>
    node && node.name.uri !== XMLNS_NAMESPACE ? node.name.uri : '',
  ),
  name: pure('nodes. -> string', ([node]: Nodes) => node?.name.qualified ?? ''),

  string: pure('string. -> string', (text: string) => text),
  'starts-with': pure('string string -> boolean', (text: string, part: string) => text.startsWith(part)),
  contains: pure('string string -> boolean', (text: string, part: string) => text.includes(part)),
  'substring-before': pure('string string -> string', (text: string, part: string) =>
    text.slice(0, Math.max(0, text.indexOf(part))),
  ),
  'substring-after': pure('string string -> string', (text: string, part: string) =>
    text.includes(part) ? text.slice(text.indexOf(part) + part.length) : '',
  ),
  substring: pure('string number number? -> string', substring),
  'string-length': pure('string. -> number', (text: string) => (SURROGATE.test(text) ? [...text].length : text.length)),
  'normalize-space': pure('string. -> string', normalizeSpace),
  translate: pure('string string string -> string', (text: string, from: string, to: string) => {
    const [characters, replacements] = [[...from], [...to]];
    return Array.from(text, (each) =>
      characters.includes(each) ? (replacements[characters.indexOf(each)] ?? '') : each,
    ).join('');
  }),

  boolean: pure('boolean -> boolean', (value: boolean) => value),
  not: pure('boolean -> boolean', (value: boolean) => !value),
  true: pure('-> boolean', () => true),
  false: pure('-> boolean', () => false),
  lang: pure('string nodes. -> boolean', isInLanguage),

  number: pure('number. -> number', (value: number) => value),
  sum: pure('items -> number', sum),
  floor: pure('number -> number', Math.floor),
  ceiling: pure('number -> number', Math.ceil),
  round: pure('number -> number', Math.round),
};
