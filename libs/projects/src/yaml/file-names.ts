import { type ResourceKind, resourceKinds, textKinds } from '@busway/model';

/** Marks the folder of a project, and holds what its other files cannot say. */
export const MANIFEST = 'busway-project.yaml';

/** The kinds that are written as `Name.KIND.yaml`. The others are files in their own language. */
export const yamlKinds = resourceKinds.filter((kind) => ![...textKinds, 'policy', 'archive'].includes(kind));

export function yamlKindOf(path: string): ResourceKind | undefined {
  const suffix = /\.([a-z-]+)\.ya?ml$/i.exec(path)?.[1].toLowerCase();
  return yamlKinds.find((kind) => kind === suffix);
}
