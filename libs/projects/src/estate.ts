import {
  joinLocation,
  projectOf,
  referencesOf,
  type Resource,
  type ResourceKind,
  type TextKind,
  textKinds,
  type TextResource,
  type UnreadResource,
} from '@busway/model';
import { isSourceName, kindOfFile, locationsIn, readResource, withoutExtension } from '@busway/osb';
import { ProjectError } from './error';
import { type Entry, type Group, type Input, keyOf } from './inventory';
import { nameOf } from './sources';
import { readYamlResource } from './yaml/read';
import type { Environment } from './yaml/tree';

export interface Contents {
  readonly resources: Resource[];
  readonly unread: UnreadResource[];
}

export const isRead = (result: Resource | UnreadResource): result is Resource => 'generation' in result;

/** Where a location leads if files lie as their refs say. */
export function plainImport(from: string, location: string): TextResource['imports'][string] | undefined {
  const kind = kindOfFile(location) as TextKind;
  if (/^[a-z][a-z\d+.-]*:/i.test(location) || !textKinds.includes(kind)) return undefined;
  return { kind, ref: withoutExtension(joinLocation(from, location)) };
}

function sharedSteps(a: string, b: string): number {
  const [first, second] = [a.split('/'), b.split('/')];
  const differing = first.findIndex((step, index) => step !== second[index]);
  return differing < 0 ? first.length : differing;
}

/** All that the inputs hold, with every copy of every project. */
export class Estate {
  readonly groups: Group[];
  private readonly copies = new Map<string, Entry[]>();
  private readonly borrowed = new Map<Entry, Resource | undefined>();
  /** The files outside any project that something has imported. */
  private readonly adopted = new Set<Entry>();

  constructor(
    readonly inputs: readonly Input[],
    private readonly env: Environment,
  ) {
    this.groups = inputs.flatMap(({ groups }) => groups);
    for (const entry of this.groups.flatMap(({ entries }) => entries)) {
      const copies = this.copies.get(keyOf(entry));
      if (copies) copies.push(entry);
      else this.copies.set(keyOf(entry), [entry]);
    }
  }

  /** The group's own copy, or else the nearest. A source project is never completed from another copy of itself. */
  private nearest(group: Group, wanted: { kind: ResourceKind; ref: string }): Entry | undefined {
    const project = projectOf(wanted.ref);
    let best: Entry | undefined;
    let bestScore = -1;
    for (const entry of this.copies.get(keyOf(wanted)) ?? []) {
      const other = entry.group;
      if (other !== group && !other.isExport && project !== 'System' && group.projects.has(project)) continue;
      const closeness = other.input === group.input ? sharedSteps(other.path, group.path) + 1 : 0;
      const score = other === group ? Infinity : closeness + (other.isExport ? 0 : 1000);
      if (score > bestScore) [best, bestScore] = [entry, score];
    }
    return best;
  }

  private link(entry: Entry, resource: TextResource): void {
    const { byPath, strays } = entry.group.input;
    const imports = new Map(Object.entries({ ...resource.imports, ...entry.notes?.imports }));
    for (const location of locationsIn(resource.kind, resource.text)) {
      if (imports.has(location)) continue;
      let file = entry.exported ? undefined : byPath.get(joinLocation(entry.source.path, location).toLowerCase());
      // An adapter finds its files by name, anywhere in the project.
      if (resource.kind === 'jca') {
        const [kind, name] = [kindOfFile(location), `/${withoutExtension(nameOf(location))}`];
        const namesakes = file
          ? []
          : entry.group.entries.filter((other) => other.kind === kind && other.ref.endsWith(name));
        file ??= namesakes.sort((a, b) => sharedSteps(b.ref, entry.ref) - sharedSteps(a.ref, entry.ref))[0];
      }
      if (file && strays.has(file)) this.adopted.add(file);
      const target =
        file && textKinds.includes(file.kind as TextKind)
          ? { kind: file.kind as TextKind, ref: file.ref }
          : plainImport(entry.ref, location);
      if (target) imports.set(location, target);
    }
    resource.imports = Object.fromEntries(imports);
  }

  private readEntry(entry: Entry): Resource | UnreadResource | undefined {
    const { kind, ref, source, generation, exported, group, notes } = entry;
    const template = (name: string): Entry | undefined => this.nearest(group, { kind: 'template', ref: name });
    const file = { kind, ref, file: source.file, bytes: source.read() };
    const templateFile = (name: string): { ref: string; file: string; bytes: Uint8Array } | undefined => {
      const found = template(name);
      return found?.yaml ? { ref: found.ref, file: found.source.file, bytes: found.source.read() } : undefined;
    };
    if (entry.yaml) return readYamlResource(file, { env: this.env, templates: templateFile });
    const result = readResource({ ...file, generation, exported }, (name) => template(name)?.source.read());
    if (!result || !isRead(result)) return result;
    if ('text' in result) this.link(entry, result);
    if (result.kind === 'xquery' && notes?.dialect) result.dialect = notes.dialect;
    if (result.kind === 'archive' && notes?.dependencies) result.dependencies = notes.dependencies;
    return result;
  }

  private tryEntry(entry: Entry): Resource | UnreadResource | undefined {
    try {
      return this.readEntry(entry);
    } catch (error) {
      if (!(error instanceof ProjectError)) throw error;
      return {
        kind: entry.kind,
        ref: entry.ref,
        file: entry.source.file,
        problems: [{ code: 'unreadable-file', status: 'invalid', message: error.message }],
      };
    }
  }

  /** Reads entries, and the files outside any project that they import. Of two files with one ref, the first counts. */
  read(entries: readonly Entry[]): Contents {
    const contents: Contents = { resources: [], unread: [] };
    const files = new Map<string, string>();
    this.adopted.clear();
    const take = (entry: Entry): void => {
      const result = this.tryEntry(entry);
      if (!result) return;
      const { kind, ref, file } = result;
      const first = files.get(`${kind} ${ref}`);
      if (first !== undefined) {
        const problem = {
          code: 'duplicate-ref',
          status: entry.yaml || isSourceName(file) ? 'invalid' : 'ready',
          message: `${first} is the ${kind} ${ref} too, and is the one that counts`,
          remedy: 'Rename or remove one of them.',
        } as const;
        contents.unread.push({ kind, ref, file, problems: [problem] });
      } else if (isRead(result)) contents.resources.push(result);
      else contents.unread.push(result);
      files.set(`${kind} ${ref}`, first ?? file);
    };
    entries.forEach(take);
    this.adopted.forEach(take);
    return contents;
  }

  /** What the resources of a group need from other groups, directly or not. */
  borrow(group: Group, { resources, unread }: Contents): Resource[] {
    const present = new Set([...resources, ...unread].map(keyOf));
    const queue = resources.map((resource) => ({ resource, group }));
    for (const { resource, group: home } of queue) {
      for (const reference of referencesOf(resource)) {
        if (present.has(keyOf(reference))) continue;
        present.add(keyOf(reference));
        const entry = this.nearest(home, reference);
        if (!entry) continue;
        if (!this.borrowed.has(entry)) this.borrowed.set(entry, this.read([entry]).resources[0]);
        const found = this.borrowed.get(entry);
        if (found) queue.push({ resource: found, group: entry.group });
      }
    }
    return queue.slice(resources.length).map(({ resource }) => resource);
  }
}
