import { createRequire } from 'node:module';
import type { Problem } from '@busway/model';
import type * as Yaml from 'yaml';

export type Environment = Readonly<Record<string, string | undefined>>;

export interface Place {
  readonly file: string;
  /** The ref that relative refs start from. */
  readonly base: string;
  readonly line: number;
  readonly column: number;
  /** For a part of a template, where the file that is being read uses it. */
  readonly usedAt?: Place;
}

/** A scalar keeps its text as it was written, so that `007` and `1.10` stay so wherever text is wanted. */
export type Tree = { readonly place: Place } & (
  | { readonly form: 'scalar'; readonly text: string; readonly value: unknown }
  | { readonly form: 'list'; readonly items: readonly Tree[] }
  | { readonly form: 'map'; readonly entries: ReadonlyMap<string, Tree>; readonly keys?: ReadonlyMap<string, Place> }
);

export class YamlError extends Error {
  readonly problem: Problem;

  constructor(
    place: Place,
    message: string,
    remedy?: string,
    kind: Pick<Problem, 'code' | 'status'> = { code: 'invalid-yaml', status: 'invalid' },
  ) {
    super(place.usedAt ? `${message} (in ${place.file}:${place.line}:${place.column})` : message);
    const { line, column } = place.usedAt ?? place;
    this.problem = { ...kind, message: this.message, ...(remedy && { remedy }), line, column };
  }
}

export const MAX_NODES = 500_000;
const MAX_DEPTH = 300;

let library: typeof Yaml | undefined;

/** OSB projects need no YAML, so the library loads on first use. */
export const yamlLibrary = (): typeof Yaml => (library ??= createRequire(import.meta.url)('yaml') as typeof Yaml);

export const mapTree = (place: Place, entries: Iterable<readonly [string, Tree]>): Tree => ({
  form: 'map',
  place,
  entries: new Map(entries),
});
export const listTree = (place: Place, items: readonly Tree[]): Tree => ({ form: 'list', place, items });
export const textTree = (place: Place, text: string): Tree => ({ form: 'scalar', place, text, value: text });
export const isNull = (tree: Tree): boolean => tree.form === 'scalar' && tree.value === null;
export const itemsOf = (tree: Tree): readonly Tree[] =>
  tree.form === 'list' ? tree.items : isNull(tree) ? [] : [tree];

export function parseTree(text: string, file: string, base: string, usedAt?: Place): Tree {
  const yaml = yamlLibrary();
  const lineCounter = new yaml.LineCounter();
  // YAML takes a lone carriage return as a line end, but the library does not.
  const document = yaml.parseDocument(text.replace(/\r(?!\n)/g, '\n'), { lineCounter, prettyErrors: false });
  const placeAt = (offset: number): Place => {
    const { line, col } = lineCounter.linePos(offset);
    return { file, base, line: line || 1, column: line ? col : 1, usedAt };
  };
  const [error] = [...document.errors, ...document.warnings];
  if (error) {
    const remedy =
      error.code === 'TAB_AS_INDENT'
        ? 'Indent with spaces.'
        : 'Check the indentation, and put text that has ": ", " #" or a leading { or * in double quotes.';
    throw new YamlError(
      placeAt(error.pos[0]),
      error.code === 'MULTIPLE_DOCS' ? 'A file holds one YAML document' : error.message,
      remedy,
    );
  }
  let nodes = 0;
  const convert = (node: unknown, near: Place, depth: number): Tree => {
    const place = yaml.isNode(node) && node.range ? placeAt(node.range[0]) : near;
    if (++nodes > MAX_NODES || depth > MAX_DEPTH)
      throw new YamlError(place, `This unfolds beyond the limit of ${MAX_NODES} values or ${MAX_DEPTH} levels`);
    if (yaml.isAlias(node)) {
      const target = node.resolve(document);
      if (!target)
        throw new YamlError(
          place,
          `There is no anchor &${node.source}`,
          'Put text that begins with * in double quotes.',
        );
      return convert(target, place, depth + 1);
    }
    if (yaml.isSeq(node))
      return listTree(
        place,
        node.items.map((item) => convert(item, place, depth + 1)),
      );
    if (yaml.isMap(node)) {
      const [entries, keys] = [new Map<string, Tree>(), new Map<string, Place>()];
      for (const pair of node.items) {
        const key = convert(pair.key, place, depth + 1);
        if (key.form !== 'scalar')
          throw new YamlError(key.place, 'A key must be text', 'Put text that begins with { in double quotes.');
        keys.set(key.text, key.place);
        entries.set(key.text, convert(pair.value, key.place, depth + 1));
      }
      return { form: 'map', place, entries, keys };
    }
    if (!yaml.isScalar(node)) return { form: 'scalar', place, text: '', value: null };
    const isBlock = node.type === 'BLOCK_LITERAL' || node.type === 'BLOCK_FOLDED';
    return {
      form: 'scalar',
      place: isBlock ? { ...place, line: place.line + 1, column: 0 } : place,
      text: node.source ?? '',
      value: node.value,
    };
  };
  return convert(document.contents, placeAt(0), 0);
}
