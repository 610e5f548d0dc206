import type { Bundle, Problem, Resource } from '@busway/model';
import type { SecurityProblem, Setup } from './errors';
import { planInbound } from './inbound/plan';
import { planOutbound } from './outbound/plan';
import { Realm } from './realm';

export interface SecurityReport {
  problemsOf(resource: Resource): Problem[];
  /** The parts of a busway.yaml to fill in. */
  setup(): Setup[];
}

/** Says what keeps each service closed. It reads the site's key and user files, and opens no connection. */
export function checkSecurity(bundle: Bundle): SecurityReport {
  const realm = new Realm(bundle);
  const findingsOf = (resource: Resource): SecurityProblem[] => {
    if (resource.kind === 'business') return planOutbound(realm, resource).findings.all;
    return resource.kind === 'proxy'
      ? Object.values(planInbound(realm, resource)?.findings ?? {}).flatMap(({ all }) => all)
      : [];
  };
  return {
    problemsOf: (resource) =>
      findingsOf(resource)
        .map(({ problem }) => problem)
        .filter(({ code }) => code !== 'missing-reference'),
    setup: () => bundle.resources.flatMap(findingsOf).flatMap(({ setup }) => (setup ? [setup] : [])),
  };
}
