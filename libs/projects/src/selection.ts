import { projectOf } from '@busway/model';
import { type Entry, type Group, keyOf } from './inventory';

const sameBytes = (a: Entry, b: Entry): boolean => Buffer.compare(a.source.read(), b.source.read()) === 0;

export interface Selection {
  readonly entries: Entry[];
  readonly groups: Group[];
  /** The groups that were left out, each with the project that it holds another copy of. */
  readonly copies: { group: Group; project: string; used: Group }[];
}

/**
 * Chooses one copy of each project. A group is taken whole or not at all, so that versions never mix. The exception is
 * an export that was named by itself: as on import into OSB, it replaces what came before, resource by resource.
 */
export function selectGroups(groups: readonly Group[]): Selection {
  const chosen = new Map<string, Entry[]>();
  const sources = new Map<string, Group>();
  const selection: Selection = { entries: [], groups: [], copies: [] };
  const sizeOf = (group: Group, project: string): number =>
    group.entries.filter(({ ref }) => projectOf(ref) === project).length;
  for (const group of groups) {
    const overlays = group.isExport && group.input.groups.length === 1;
    const earlier = (entry: Entry): Entry | undefined => chosen.get(keyOf(entry))?.[0];
    const differing = overlays
      ? undefined
      : group.entries.find((entry) => earlier(entry) && !sameBytes(entry, earlier(entry)!));
    const unlike = [...group.projects].find((project) => {
      const other = project === 'System' ? undefined : sources.get(project);
      return (
        other &&
        (sizeOf(other, project) !== sizeOf(group, project) ||
          group.entries.some((entry) => projectOf(entry.ref) === project && !earlier(entry)))
      );
    });
    if (differing || unlike) {
      selection.copies.push({
        group,
        project: unlike ?? projectOf(differing!.ref),
        used: unlike ? sources.get(unlike)! : earlier(differing!)!.group,
      });
      continue;
    }
    selection.groups.push(group);
    for (const project of group.projects) sources.set(project, group);
    for (const entry of group.entries) {
      const others = chosen.get(keyOf(entry));
      if (others?.[0].group === group) others.push(entry);
      else if (!others || overlays) chosen.set(keyOf(entry), [entry]);
    }
  }
  return { ...selection, entries: [...chosen.values()].flat() };
}
