import { type Outline, serviceKinds } from '@busway/model';
import { itemsOf, listTree, mapTree, textTree, type Tree, YamlError } from './tree';

const has = (tree: Tree, key: string): boolean => tree.form === 'map' && tree.entries.has(key);
const firstKey = (tree: Tree): string | undefined => (tree.form === 'map' ? [...tree.entries.keys()][0] : undefined);
const wrap = (key: string, tree: Tree): Tree => mapTree(tree.place, [[key, tree]]);

/** Gathers each run of items that are not `own` into one item. */
function gather(items: readonly Tree[], isOwn: (item: Tree) => boolean, asOwn: (run: Tree) => Tree): Tree[] {
  const gathered: Tree[] = [];
  let run: Tree[] | undefined;
  for (const item of items) {
    if (isOwn(item)) gathered.push(item);
    else if (!run) gathered.push(asOwn(listTree(item.place, (run = [item]))));
    else run.push(item);
    if (isOwn(item)) run = undefined;
  }
  return gathered;
}

/** `if: condition` with `then` beside it is an `if` with one case. */
function singleCase(tree: Tree): Tree {
  if (tree.form !== 'map' || !tree.entries.has('if') || !tree.entries.has('then')) return tree;
  const { if: when, then, ...rest } = Object.fromEntries(tree.entries);
  const cases = listTree(tree.place, [mapTree(tree.place, Object.entries({ when, then }))]);
  return { ...tree, entries: new Map([['if', wrap('cases', cases)], ...Object.entries(rest)]) };
}

/** A map that stands for a list of objects with two fields. */
const pairsOf =
  (keyField: string, valueField: string) =>
  (tree: Tree): Tree =>
    tree.form !== 'map'
      ? tree
      : listTree(
          tree.place,
          [...tree.entries].map(([key, value]) =>
            mapTree(value.place, [
              [keyField, textTree(value.place, key)],
              [valueField, value],
            ]),
          ),
        );

const NODE_KEYS = /^(pair|request|response|routeNode|(operation|condition|rest)Branch|route|dynamicRoute)$/;

const shortForms: Readonly<Record<string, (tree: Tree) => Tree>> = {
  expression: (tree) => (tree.form === 'scalar' ? wrap('inline', tree) : tree),
  serviceRef(tree) {
    if (tree.form === 'scalar') return wrap('ref', tree);
    const kind = serviceKinds.find((candidate) => has(tree, candidate));
    if (tree.form !== 'map' || !kind || tree.entries.size > 1) return tree;
    return mapTree(tree.place, [
      ['kind', textTree(tree.place, kind)],
      ['ref', tree.entries.get(kind)!],
    ]);
  },
  action: singleCase,
  activity: singleCase,
  headerRules: pairsOf('name', 'value'),
  operationBranches: pairsOf('operation', 'flow'),
  stage(tree) {
    if (tree.form !== 'map') return tree;
    return {
      ...tree,
      entries: new Map([...tree.entries].map(([key, value]) => [key === 'stage' ? 'name' : key, value])),
    };
  },
  stages(tree) {
    const isLong = has(tree, 'stages') || firstKey(tree) === 'name' || firstKey(tree) === 'onError';
    const long = isLong ? tree : wrap('stages', tree);
    if (long.form !== 'map' || !long.entries.has('stages')) return long;
    const stages = gather(
      itemsOf(long.entries.get('stages')!),
      (item) => has(item, 'stage'),
      (run) => wrap('actions', run),
    );
    return { ...long, entries: new Map(long.entries).set('stages', listTree(tree.place, stages)) };
  },
  flow(tree) {
    const nodes = gather(
      itemsOf(tree),
      (item) => NODE_KEYS.test(firstKey(item) ?? ''),
      (run) => wrap('request', run),
    );
    const last = nodes.findIndex((node) => !/^(pair|request|response)$/.test(firstKey(node)!));
    if (last >= 0 && last < nodes.length - 1) {
      throw new YamlError(
        nodes[last + 1].place,
        'Nothing can follow a route or a branch',
        'Put actions on the answer under `response` of the route.',
      );
    }
    return listTree(tree.place, nodes);
  },
  node(tree) {
    const key = firstKey(tree);
    if (key === 'route' || key === 'dynamicRoute') return wrap('routeNode', wrap('actions', tree));
    return (key === 'request' || key === 'response') && !has(tree, 'pair') ? wrap('pair', tree) : tree;
  },
};

/** Rewrites the short forms that belong to one shape. Those that all shapes share are in the expander. */
export function toLongForm({ meta: { shape } }: Outline, tree: Tree): Tree {
  return shape && Object.hasOwn(shortForms, shape) ? shortForms[shape](tree) : tree;
}
