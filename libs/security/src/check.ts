import type { Bundle, Problem, ProxyService, Resource } from '@busway/model';
import { SecurityProblem, type Setup } from './errors';
import { Findings } from './findings';
import { planInbound } from './inbound/plan';
import { planOutbound } from './outbound/plan';
import { PolicySet } from './policies/policy-set';
import { Realm } from './realm';

export interface SecurityReport {
  problemsOf(resource: Resource): Problem[];
  /** The parts of a busway.yaml to fill in. */
  setup(): Setup[];
}

/** An open proxy whose contract says otherwise may be open by mistake. */
function ignoredPolicies(realm: Realm, proxy: ProxyService): SecurityProblem[] {
  const findings = new Findings();
  const asAttached = new PolicySet(
    realm,
    proxy,
    { policies: [], policiesFromWsdl: !proxy.security.policiesFromWsdl },
    findings,
  );
  if (asAttached.isEmpty && !findings.obstacle) return [];
  const message = 'Anyone may call it: the policies of its WSDL are not applied';
  return [
    new SecurityProblem({
      code: 'security-differs',
      status: 'ready',
      message,
      remedy: 'To apply them, set security.policiesFromWsdl.',
    }),
  ];
}

/** Says what keeps each service closed. It reads the site's key and user files, and opens no connection. */
export function checkSecurity(bundle: Bundle): SecurityReport {
  const realm = new Realm(bundle);
  const findingsOf = (resource: Resource): SecurityProblem[] => {
    if (resource.kind === 'business') return planOutbound(realm, resource).findings.all;
    if (resource.kind !== 'proxy') return [];
    const plan = planInbound(realm, resource);
    return plan ? Object.values(plan.findings).flatMap(({ all }) => all) : ignoredPolicies(realm, resource);
  };
  return {
    problemsOf: (resource) =>
      findingsOf(resource)
        .map(({ problem }) => problem)
        .filter(({ code }) => code !== 'missing-reference'),
    setup: () => bundle.resources.flatMap(findingsOf).flatMap(({ setup }) => (setup ? [setup] : [])),
  };
}
