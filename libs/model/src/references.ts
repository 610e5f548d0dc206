import type { ResourceKind } from './fields';
import { type Resource, resourceSchema } from './resource';
import { rewrite, type Rewriter } from './walk';

export interface Reference {
  readonly kind: ResourceKind;
  readonly ref: string;
  readonly line?: number;
}

const FLOW_SCHEME = 'flow:';

/** A comment, or a look-up in a domain value map whose path is a literal. */
const VALUE_MAP_LOOKUP =
  /\(:[^]*?(?::\)|$)|<!--[^]*?(?:-->|$)|\bdvm(?:functions|tr)?:lookup(?:Value)?\s*\(\s*("|'|&quot;|&apos;)\/*([^"'&:\n]{1,1000}?)(?:\.dvm)?\1\s*,/gi;

function referenceRewriter(resource: Resource, change: (reference: Reference) => string): Rewriter {
  const callsSplitJoin = resource.kind === 'business' && resource.transport.type === 'flow';
  return (value, { refersTo, shape }, line) => {
    if (refersTo) return change({ kind: refersTo, ref: value as string, line });
    if (shape === 'serviceRef' || shape === 'import') {
      const target = value as Reference;
      const ref = change({ kind: target.kind, ref: target.ref, line });
      return ref === target.ref ? target : { ...target, ref };
    }
    if (callsSplitJoin && typeof value === 'string' && value.startsWith(FLOW_SCHEME)) {
      return FLOW_SCHEME + change({ kind: 'split-join', ref: value.slice(FLOW_SCHEME.length), line });
    }
    return undefined;
  };
}

/** Replaces each ref that a resource holds, in what is disabled too. Expressions stay as they are. */
export function mapReferences<Kind extends Resource>(resource: Kind, change: (reference: Reference) => string): Kind {
  return rewrite(resourceSchema, resource, referenceRewriter(resource, change));
}

/** What a resource names, each once, but for its disabled parts. Refs that a flow computes at run time cannot be listed. */
export function referencesOf(resource: Resource): Reference[] {
  const found = new Map<string, Reference>();
  const note = (reference: Reference): string => {
    const key = `${reference.kind} ${reference.ref}`;
    if (!found.has(key)) found.set(key, reference);
    return reference.ref;
  };
  const noteRefs = referenceRewriter(resource, note);
  rewrite(resourceSchema, resource, (value, meta, line) => {
    if (typeof value === 'string' && value.includes(':lookup')) {
      for (const [, , ref] of value.matchAll(VALUE_MAP_LOOKUP)) if (ref) note({ kind: 'dvm', ref: ref.trim(), line });
    }
    return noteRefs(value, meta, line) ?? ((value as { disabled?: unknown }).disabled === true ? value : undefined);
  });
  return [...found.values()];
}
