import { referencesOf, type Bundle, type Reference, type Resource } from '@busway/model';
import { keyOf, type ResourceName } from './differences';

const outgoing = new WeakMap<Resource, Reference[]>();
const incoming = new WeakMap<Bundle['resources'], Map<string, Resource[]>>();

/** What a resource names. Deployments share their unchanged resources, so each is walked once. */
export function usedBy(resource: Resource): Reference[] {
  let references = outgoing.get(resource);
  if (!references) outgoing.set(resource, (references = referencesOf(resource)));
  return references;
}

/** The resources that name one. */
export function usersOf({ resources }: Bundle, name: ResourceName): readonly Resource[] {
  let users = incoming.get(resources);
  if (!users) {
    incoming.set(resources, (users = new Map()));
    for (const resource of resources) {
      for (const key of new Set(usedBy(resource).map(keyOf))) {
        if (!users.get(key)?.push(resource)) users.set(key, [resource]);
      }
    }
  }
  return users.get(keyOf(name)) ?? [];
}
