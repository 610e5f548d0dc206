import type { ResourceKind } from './fields';
import { type Resource, resourceSchema } from './resource';
import { rewrite } from './walk';

export interface Reference {
  readonly kind: ResourceKind;
  readonly ref: string;
  readonly line?: number;
}

const FLOW_SCHEME = 'flow:';

/** Replaces each ref that a resource holds. What is disabled is left alone unless `withDisabled` is set. */
export function mapReferences<Kind extends Resource>(
  resource: Kind,
  change: (reference: Reference) => string,
  withDisabled = false,
): Kind {
  const callsSplitJoin = resource.kind === 'business' && resource.transport.type === 'flow';
  return rewrite(resourceSchema, resource, (value, { refersTo, shape }, line) => {
    if (refersTo) return change({ kind: refersTo, ref: value as string, line });
    if (shape === 'serviceRef' || shape === 'import') {
      const target = value as Reference;
      const ref = change({ kind: target.kind, ref: target.ref, line });
      return ref === target.ref ? target : { ...target, ref };
    }
    if (callsSplitJoin && typeof value === 'string' && value.startsWith(FLOW_SCHEME)) {
      return FLOW_SCHEME + change({ kind: 'split-join', ref: value.slice(FLOW_SCHEME.length), line });
    }
    return !withDisabled && (value as { disabled?: unknown }).disabled === true ? value : undefined;
  });
}

/** What a resource names, each once. Refs that a flow computes at run time cannot be listed. */
export function referencesOf(resource: Resource): Reference[] {
  const found = new Map<string, Reference>();
  mapReferences(resource, (reference) => {
    const key = `${reference.kind} ${reference.ref}`;
    if (!found.has(key)) found.set(key, reference);
    return reference.ref;
  });
  return [...found.values()];
}
