import { findResource, referencesOf, resourcesOfKind } from '@busway/model';
import type { Bundle, ProxyService, Resource } from '@busway/model';

const choosesItsTarget = (resource: Resource): boolean => /"dynamic(Route|Publish)"/.test(JSON.stringify(resource));

/** The proxies that a message for this one may enter, itself included. */
export function proxiesReachedFrom(bundle: Bundle, entry: ProxyService): ProxyService[] {
  const reached = new Set<Resource>([entry]);
  for (const resource of reached) {
    if (choosesItsTarget(resource)) return resourcesOfKind(bundle, 'proxy');
    for (const { kind, ref } of referencesOf(resource)) {
      const next = findResource(bundle, kind, ref);
      if (next) reached.add(next);
    }
  }
  return [...reached].filter((resource) => resource.kind === 'proxy');
}
